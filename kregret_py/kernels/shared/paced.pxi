# What lets a kernel be cancelled.

from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t

cdef enum:
    MAX_WIDTH = 64  # columns
    WORK_PER_POLL = 4_000_000  # units of about one arithmetic step: a few milliseconds


cdef class Paced:
    """Calls `poll`, which raises to cancel, after each bounded slice of work."""

    cdef object poll
    cdef readonly long long work  # done so far: what budgets count
    cdef long long work_at_poll

    @cython.final
    cdef inline int spend(self, long long work) except -1:
        self.work += work
        if self.work - self.work_at_poll >= WORK_PER_POLL:
            self.work_at_poll = self.work
            PyErr_CheckSignals()
            self.poll()
        return 0


cdef inline Paced paced(poll):
    cdef Paced pace = Paced()
    pace.poll = poll
    return pace


cdef inline int check_shape(const double[:, ::1] points) except -1:
    if not 1 <= points.shape[1] <= MAX_WIDTH or points.shape[0] >= 2**31:
        raise ValueError(f"a kernel takes 1 to {MAX_WIDTH} columns and fewer than 2**31 rows")
    return 0


cdef inline int check_index(Py_ssize_t index, Py_ssize_t count) except -1:
    if not 0 <= index < count:
        raise IndexError(f"no row {index}")
    return 0


cdef inline int check_starts(const int64_t[::1] starts, Py_ssize_t count) except -1:
    """Run r goes from starts[r] up to starts[r + 1], among so many entries."""
    cdef Py_ssize_t at
    if not starts.shape[0] or starts[0] or starts[starts.shape[0] - 1] > count:
        raise ValueError("the runs must lie within the entries")
    for at in range(1, starts.shape[0]):
        if starts[at] < starts[at - 1]:
            raise ValueError("the runs must be in order")
    return 0
