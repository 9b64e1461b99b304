"""How well chosen points stand in for every row, judged by the column in which they do worst.

Row i scores a point by the least `slopes[j, i] * point[j] + offsets[j, i]` over the columns j. Rows
are taken a block at a time, so that each stays in cache for all points. The cost is rows × points ×
columns, and no pair is stored.
"""

cimport cython

include "paced.pxi"

cdef enum:
    BLOCK_ROWS = 256


def raise_scores(const double[:, ::1] slopes, const double[:, ::1] offsets,
                 const double[:, ::1] chosen, double[::1] best, poll):
    """Raises each row's `best` to its highest score for a chosen point, or to 1 if that is more."""
    cdef Py_ssize_t count = best.shape[0], width = chosen.shape[1], block, first, size, point, j, at
    cdef double least[BLOCK_ROWS]
    cdef const double *slope
    cdef const double *offset
    cdef double *raised
    cdef double value
    cdef Paced pace = paced(poll)
    if not (slopes.shape[0] == offsets.shape[0] == width
            and slopes.shape[1] == offsets.shape[1] == count):
        raise ValueError("there must be a slope and an offset for each row and column")
    for block in range((count + BLOCK_ROWS - 1) // BLOCK_ROWS):
        first = block * BLOCK_ROWS
        size, raised = min(BLOCK_ROWS, count - first), &best[first]
        for point in range(chosen.shape[0]):
            for at in range(size):
                least[at] = 1
            for j in range(width):
                slope, offset, value = &slopes[j, first], &offsets[j, first], chosen[point, j]
                for at in range(size):
                    least[at] = min(least[at], slope[at] * value + offset[at])
            for at in range(size):
                raised[at] = max(raised[at], least[at])
            pace.spend(size * width)
