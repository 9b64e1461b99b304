# Random numbers that are the same on every machine.


cdef inline uint64_t random_below(uint64_t *state, uint64_t limit) noexcept:
    """From the high half of Knuth's linear congruential generator."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return (state[0] >> 32) * limit >> 32
