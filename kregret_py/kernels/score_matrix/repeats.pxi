# The mean of a pair's values, which overflows nowhere and does not depend on their order.
# A first pass finds their span. A second adds them up as whole parts of it, which is exact.

cdef enum:
    HALF_BITS = 31  # parts have twice as many, and each half has a sum of its own

cdef struct Repeats:
    int64_t count, upper_sum, lower_sum
    double low, high


cdef inline double unit_between(double low, double high) noexcept:
    """A factor that keeps the difference finite."""
    return 0.5 if high - low > 1e308 else 1


cdef inline void count_in(Repeats *repeats, double value) noexcept:
    if not repeats.count:
        repeats[0] = Repeats(0, 0, 0, value, value)
    repeats.count += 1
    repeats.low, repeats.high = min(repeats.low, value), max(repeats.high, value)


cdef inline int part_exponent(const Repeats *repeats, double unit) noexcept:
    cdef int exponent
    frexp(repeats.high * unit - repeats.low * unit, &exponent)
    return exponent - 2 * HALF_BITS


cdef inline void sum_in(Repeats *repeats, double value) noexcept:
    cdef double unit = unit_between(repeats.low, repeats.high)
    cdef int64_t parts = <int64_t>ldexp(value * unit - repeats.low * unit, -part_exponent(repeats, unit))
    repeats.upper_sum += parts >> HALF_BITS
    repeats.lower_sum += parts & ((1LL << HALF_BITS) - 1)


cdef inline double mean_of(const Repeats *repeats) noexcept:
    if repeats.low == repeats.high:
        return repeats.low
    cdef double unit = unit_between(repeats.low, repeats.high)
    cdef double parts = (ldexp(repeats.upper_sum, HALF_BITS) + repeats.lower_sum) / repeats.count
    cdef double mean = (repeats.low * unit + ldexp(parts, part_exponent(repeats, unit))) / unit
    return 0 if fabs(mean) <= ROUNDING * fabs(repeats.low) else mean  # they may cancel out
