# Sets of numbers as runs of 64-bit words.


cdef inline Py_ssize_t word_count(Py_ssize_t bits) noexcept:
    return (bits + 63) >> 6


cdef inline uint64_t bit(Py_ssize_t index) noexcept:
    return <uint64_t>1 << (index & 63)
