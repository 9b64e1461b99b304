# The ways in which entries are put in order.

cdef enum:
    SHORT_RUN = 48  # which is sorted soonest by insertion
    MOST_HEAPS = 256  # whose ends all stay in the cache
    DIGIT_BITS = 9  # a loss has three such digits
    DIGITS = 1 << DIGIT_BITS


cdef int group_runs(const int64_t *starts, Py_ssize_t first, Py_ssize_t end, int32_t *rows,
                    int32_t *viewers, double *values, Paced pace) except -1:
    """Deals the entries of these runs, in place, into heaps of neighbouring runs, and so on.

    A swap puts one entry in its heap, and leaves the other for the next round. So a round halves
    what is left, and no swap waits for the one before.
    """
    cdef Py_ssize_t places[MOST_HEAPS]
    cdef Py_ssize_t ends[MOST_HEAPS]
    cdef Py_ssize_t shift = 0, left = starts[end] - starts[first], count, heap, home, at, place
    if end - first < 2:
        return 0
    while (end - first - 1) >> shift >= MOST_HEAPS:
        shift += 1
    count = ((end - first - 1) >> shift) + 1
    for heap in range(count):
        places[heap] = starts[first + (heap << shift)]
        ends[heap] = starts[min(first + ((heap + 1) << shift), end)]
    while left:
        for heap in range(count):
            for at in range(places[heap], ends[heap]):
                home = (rows[at] - first) >> shift
                check_index(home, count)
                place = places[home]
                check_index(place, ends[home])
                places[home], left = place + 1, left - 1
                if place != at:
                    prefetch(&rows[place + AHEAD])
                    prefetch(&viewers[place + AHEAD])
                    prefetch(&values[place + AHEAD])
                    rows[at], rows[place] = rows[place], rows[at]
                    viewers[at], viewers[place] = viewers[place], viewers[at]
                    values[at], values[place] = values[place], values[at]
                pace.spend(8)
    for at in range(count):
        place = first + (at << shift)
        group_runs(starts, place, min(place + (1 << shift), end), rows, viewers, values, pace)
    return 0


cdef int sort_by_loss(int64_t *entries, Py_ssize_t count, int64_t *spare, Paced pace) except -1:
    """Entries come with their rows rising, so a stable sort need only look at the losses."""
    cdef Py_ssize_t places[DIGITS]
    cdef Py_ssize_t shift, at, place, digit
    if count <= SHORT_RUN:
        return sort(entries, count, pace)
    for shift in range(0, 3 * DIGIT_BITS, DIGIT_BITS):
        memset(places, 0, sizeof(places))
        for at in range(count):
            places[loss_in(entries[at]) >> shift & DIGITS - 1] += 1
        place = 0
        for digit in range(DIGITS):
            places[digit], place = place, place + places[digit]
        for at in range(count):
            digit = loss_in(entries[at]) >> shift & DIGITS - 1
            spare[places[digit]] = entries[at]
            places[digit] += 1
        memcpy(entries, spare, count * sizeof(int64_t))
        pace.spend(6 * count + DIGITS)
    return 0


cdef inline int sort(int64_t *values, Py_ssize_t count, Paced pace) except -1:
    cdef Py_ssize_t at, place
    cdef int64_t value
    if count > SHORT_RUN:
        np.asarray(<int64_t[:count]>values).sort()
        return pace.spend(40 * count)
    for at in range(1, count):
        value, place = values[at], at
        while place and values[place - 1] > value:
            values[place] = values[place - 1]
            place -= 1
        values[place] = value
    return pace.spend(count * (4 + count // 2))
