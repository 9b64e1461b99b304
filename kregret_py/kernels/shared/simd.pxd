from libc.stdint cimport uint8_t, uint64_t

cdef extern from "simd.h" nogil:
    enum:
        BLOCK_WORDS
        STRONG_ROWS

    int lowest_bit "__builtin_ctzll"(uint64_t)
    int bit_count "__builtin_popcountll"(uint64_t)
    void touch(const double *value)
    bint beaten_by_strong(const double *strong, const double *point, Py_ssize_t width)
    bint intersect_bitmaps(const uint64_t *bitmaps, Py_ssize_t buckets, const uint8_t *codes,
                           Py_ssize_t width, uint64_t *hits)
    void combine(const double *weights, Py_ssize_t rows, const double *matrix, Py_ssize_t padded,
                 double *out)
    void subtract(double *target, double factor, const double *source, Py_ssize_t padded)
    void subtract_to_zero(double *target, double factor, const double *source, Py_ssize_t padded)
    double largest(const double *values, Py_ssize_t padded)
    bint keep_common(uint64_t *block, const uint64_t *other)
    void mark_above(const double *values, Py_ssize_t padded, double floor, uint64_t *bits)
    Py_ssize_t first_blocking(const double *rates, const double *slacks, double give,
                              Py_ssize_t padded)
