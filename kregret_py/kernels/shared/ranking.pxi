# Which row comes next in a ranking, judged on a pool of viewers.


cdef inline bint ranks_before(const double *shares, const double *served, Py_ssize_t viewers,
                              double *to_beat) noexcept:
    """Does a row leave a lower worst regret than `to_beat[0]`, or as low and a lower mean than
    `to_beat[1]`? If so, its own figures go there."""
    cdef double worst = 0, mean = 0, lacking
    cdef Py_ssize_t at
    for at in range(viewers):
        lacking = 1 - max(served[at], shares[at])
        if lacking > to_beat[0] + 1e-9:
            return False
        worst, mean = max(worst, lacking), mean + lacking
    mean /= max(viewers, 1)
    if worst >= to_beat[0] - 1e-9 and mean >= to_beat[1] - 1e-9:
        return False
    to_beat[0], to_beat[1] = worst, mean
    return True
