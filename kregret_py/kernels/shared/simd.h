/* The kernels' innermost loops, in the vector extensions of GCC and Clang.
 *
 * Arithmetic is always done four doubles at a time, whatever the registers hold, so every build
 * adds in the same order. "Padded" lengths are multiples of four.
 */
#pragma once
#include <stddef.h>
#include <stdint.h>

#define SIMD static inline __attribute__((always_inline))
#define UNALIGNED(bytes) __attribute__((vector_size(bytes), aligned(8), may_alias))

typedef double quad UNALIGNED(32);
typedef int64_t quad_bits UNALIGNED(32);

/* Comparisons use the register's own width: compilers split wider ones into scalars. */
#ifdef __AVX2__
#include <immintrin.h>
#define LANES 4
#else
#define LANES 2
#endif
typedef double lanes UNALIGNED(8 * LANES);
typedef int64_t lane_bits UNALIGNED(8 * LANES);

#define BLOCK_WORDS 8 /* a block of 512 rows, one bit each */
#define STRONG_ROWS 16

SIMD int any_lane(lane_bits bits) {
#ifdef __AVX2__
    return !_mm256_testz_si256((__m256i)bits, (__m256i)bits);
#else
    return (bits[0] | bits[1]) != 0;
#endif
}

/* A bit for each lane. */
SIMD uint64_t lanes_set(lane_bits bits) {
#ifdef __AVX2__
    return (uint64_t)_mm256_movemask_pd((__m256d)bits);
#else
    return (uint64_t)((bits[0] & 1) | (bits[1] & 2));
#endif
}

SIMD lanes larger(lanes a, lanes b) {
#ifdef __AVX2__
    return _mm256_max_pd(a, b);
#else
    lane_bits first = a > b;
    return (lanes)((first & (lane_bits)a) | (~first & (lane_bits)b));
#endif
}

SIMD double largest_lane(lanes values) {
    double top = values[0];
    for (int lane = 1; lane < LANES; lane++) top = values[lane] > top ? values[lane] : top;
    return top;
}

/* Brings a value into the cache. Unlike a prefetch, this is no hint that can be dropped. */
SIMD void touch(const double *value) { (void)*(const volatile double *)value; }

/* Does a strong row beat `point`? `strong` holds STRONG_ROWS values for each column in turn. */
SIMD int beaten_by_strong(const double *strong, const double *point, ptrdiff_t width) {
    for (int first = 0; first < STRONG_ROWS; first += 2 * LANES) {
        lane_bits found = {0};
        for (int at = first; at < first + 2 * LANES; at += LANES) {
            lane_bits no_worse = ~(lane_bits){0}, better = {0};
            for (ptrdiff_t j = 0; j < width; j++) {
                lanes column = *(const lanes *)(strong + j * STRONG_ROWS + at);
                no_worse &= column >= point[j];
                better |= column > point[j];
            }
            found |= no_worse & better;
        }
        if (any_lane(found)) return 1;
    }
    return 0;
}

/* Intersects bitmap `codes[j]` of every column j into `hits`, and tells if any bit is left. */
SIMD int intersect_bitmaps(const uint64_t *bitmaps, ptrdiff_t buckets, const uint8_t *codes,
                           ptrdiff_t width, uint64_t *hits) {
    lane_bits kept[BLOCK_WORDS / LANES], found = {0};
    for (int part = 0; part < BLOCK_WORDS / LANES; part++) kept[part] = ~found;
    for (ptrdiff_t j = 0; j < width; j++, bitmaps += buckets * BLOCK_WORDS) {
        const lane_bits *bitmap = (const lane_bits *)(bitmaps + codes[j] * BLOCK_WORDS);
        for (int part = 0; part < BLOCK_WORDS / LANES; part++) kept[part] &= bitmap[part];
    }
    for (int part = 0; part < BLOCK_WORDS / LANES; part++) found |= kept[part];
    if (!any_lane(found)) return 0;
    for (int part = 0; part < BLOCK_WORDS / LANES; part++) ((lane_bits *)hits)[part] = kept[part];
    return 1;
}

/* Intersects a block of bits with another, and tells if any is left. */
SIMD int keep_common(uint64_t *block, const uint64_t *other) {
    lane_bits found = {0};
    for (int part = 0; part < BLOCK_WORDS / LANES; part++)
        found |= ((lane_bits *)block)[part] &= ((const lane_bits *)other)[part];
    return any_lane(found);
}

SIMD quad combine_quad(const double *weights, ptrdiff_t rows, const double *matrix,
                       ptrdiff_t stride) {
    quad sum = {0};
    for (ptrdiff_t j = 0; j < rows; j++) sum += weights[j] * *(const quad *)(matrix + j * stride);
    return sum;
}

/* out = weights @ matrix, for a matrix of `rows` by `padded`. */
SIMD void combine(const double *weights, ptrdiff_t rows, const double *matrix, ptrdiff_t padded,
                  double *out) {
    for (ptrdiff_t at = 0; at < padded; at += 4)
        *(quad *)(out + at) = combine_quad(weights, rows, matrix + at, padded);
}

/* target = max(0, target - factor * source) */
SIMD void subtract_to_zero(double *target, double factor, const double *source, ptrdiff_t padded) {
    for (ptrdiff_t at = 0; at < padded; at += LANES) {
        lanes *part = (lanes *)(target + at);
        *part = larger(*part - factor * *(const lanes *)(source + at), (lanes){0});
    }
}

/* target -= factor * source */
SIMD void subtract(double *target, double factor, const double *source, ptrdiff_t padded) {
    for (ptrdiff_t at = 0; at < padded; at += 4)
        *(quad *)(target + at) -= factor * *(const quad *)(source + at);
}

/* The largest value, or 0 if none is positive. */
SIMD double largest(const double *values, ptrdiff_t padded) {
    lanes top = {0};
    for (ptrdiff_t at = 0; at < padded; at += LANES) top = larger(*(const lanes *)(values + at), top);
    return largest_lane(top);
}

/* Sets a bit for each value that is above the floor, and clears the rest of the last word. */
SIMD void mark_above(const double *values, ptrdiff_t padded, double floor, uint64_t *bits) {
    for (ptrdiff_t first = 0; first < padded; first += 64) {
        uint64_t word = 0;
        for (ptrdiff_t at = 0; at < 64 && first + at < padded; at += LANES)
            word |= lanes_set(*(const lanes *)(values + first + at) > floor) << at;
        bits[first / 64] = word;
    }
}

/* The first index with the largest positive rate / (slack + give), or -1. */
SIMD ptrdiff_t first_blocking(const double *rates, const double *slacks, double give,
                              ptrdiff_t padded) {
    lanes top = {0};
    lane_bits index = ~(lane_bits){0}, at;
    for (int lane = 0; lane < LANES; lane++) at[lane] = lane;
    for (ptrdiff_t first = 0; first < padded; first += LANES, at += LANES) {
        lanes speed = *(const lanes *)(rates + first) / (*(const lanes *)(slacks + first) + give);
        lane_bits faster = speed > top;
        index = (faster & at) | (~faster & index);
        top = larger(speed, top);
    }
    double fastest = largest_lane(top);
    uint64_t blocking = UINT64_MAX;
    for (int lane = 0; lane < LANES; lane++) {
        uint64_t found = (uint64_t)index[lane] | -(uint64_t)(top[lane] != fastest);
        blocking = found < blocking ? found : blocking;
    }
    return (ptrdiff_t)blocking;
}
