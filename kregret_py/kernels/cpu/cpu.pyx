"""Tells which build of the kernels this processor can run."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define runs_avx2_build() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") \
                               && __builtin_cpu_supports("popcnt"))
    #else
    #define runs_avx2_build() 0
    #endif
    """
    bint runs_avx2_build()


def has_avx2():
    return runs_avx2_build()
