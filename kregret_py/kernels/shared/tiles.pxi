# Rows in the single-precision layout of singles.h.

cdef extern from "singles.h" nogil:
    enum:
        TILE_ROWS

    float score_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width, const float *weights,
                      float *out)
    void mark_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width, const float *weights,
                    float floor, uint64_t *bits)
    void least_of_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width, const float *slopes,
                        const float *offsets, float *out)
    void mark_least_of_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width,
                             const float *slopes, const float *offsets, float floor, uint64_t *bits)
    void tighten_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width, const float *matrix,
                       float margin, float *bounds)
    void cap_tiles(const float *tiles, Py_ssize_t count, Py_ssize_t width, const float *matrix,
                   Py_ssize_t lines, float *bounds)
    Py_ssize_t count_reaching(const float *values, Py_ssize_t count, float floor, float *highest)
    Py_ssize_t first_reaching(const float *values, Py_ssize_t count, float floor)
    void add_where_reaching(float *target, float amount, const float *source, Py_ssize_t count,
                            float floor)


cdef inline Py_ssize_t tile_count(Py_ssize_t rows) noexcept:
    return (rows + TILE_ROWS - 1) // TILE_ROWS


cdef inline object zeros_by_tile(Py_ssize_t rows, Py_ssize_t width):
    return np.zeros((rows // TILE_ROWS + 1) * TILE_ROWS * width, np.float32)


cdef inline float *tiled_row(float *tiles, size_t place, size_t width) noexcept:
    """The row's first value. Each further one lies TILE_ROWS on."""
    return tiles + place // TILE_ROWS * TILE_ROWS * width + place % TILE_ROWS


cdef inline void put_row(float *tiles, Py_ssize_t place, const double *point,
                         Py_ssize_t width) noexcept:
    cdef float *target = tiled_row(tiles, place, width)
    cdef Py_ssize_t j
    for j in range(width):
        target[j * TILE_ROWS] = point[j]
