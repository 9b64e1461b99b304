/* Loops over rows in single precision, for bounds and heuristics but never for a reported number.
 *
 * Rows are stored in tiles of TILE_ROWS, each tile column by column. No sum runs across rows, so
 * every build rounds alike.
 */
#include "simd.h"

#define TILE_ROWS 16
#define SINGLES (2 * LANES)
#define TILE_PARTS (TILE_ROWS / SINGLES)

typedef float singles __attribute__((vector_size(8 * LANES), aligned(4), may_alias));
typedef int32_t single_bits __attribute__((vector_size(8 * LANES), aligned(4), may_alias));

SIMD singles higher(singles a, singles b) {
#ifdef __AVX2__
    return _mm256_max_ps(a, b);
#else
    single_bits first = a > b;
    return (singles)((first & (single_bits)a) | (~first & (single_bits)b));
#endif
}

/* One bit for each lane in which a comparison held. */
SIMD uint32_t as_mask(single_bits held) {
#ifdef __AVX2__
    return _mm256_movemask_ps((__m256)held);
#else
    return (held[0] & 1) | (held[1] & 2) | (held[2] & 4) | (held[3] & 8);
#endif
}

SIMD float highest_lane(singles values) {
    float top = values[0];
    for (int lane = 1; lane < SINGLES; lane++) top = values[lane] > top ? values[lane] : top;
    return top;
}

SIMD void score_tile(const float *tile, ptrdiff_t width, const float *weights, singles *scores) {
    for (int part = 0; part < TILE_PARTS; part++) scores[part] = (singles){0};
    for (ptrdiff_t j = 0; j < width; j++, tile += TILE_ROWS)
        for (int part = 0; part < TILE_PARTS; part++)
            scores[part] += weights[j] * ((const singles *)tile)[part];
}

/* Writes every row's score, and returns the highest. */
SIMD float score_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width, const float *weights,
                       float *out) {
    singles top = {0}, scores[TILE_PARTS];
    for (ptrdiff_t tile = 0; tile < count; tile++, out += TILE_ROWS) {
        score_tile(tiles + tile * width * TILE_ROWS, width, weights, scores);
        for (int part = 0; part < TILE_PARTS; part++) {
            ((singles *)out)[part] = scores[part];
            top = higher(scores[part], top);
        }
    }
    return highest_lane(top);
}

SIMD void mark_tile(const singles *scores, ptrdiff_t tile, float floor, uint64_t *bits) {
    uint64_t mask = 0;
    for (int part = 0; part < TILE_PARTS; part++)
        mask |= as_mask(scores[part] >= floor) << part * SINGLES;
    bits[tile / 4] = tile % 4 ? bits[tile / 4] | mask << tile % 4 * TILE_ROWS : mask;
}

/* Sets a bit for each row that scores at least `floor`, and clears the others. */
SIMD void mark_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width, const float *weights,
                     float floor, uint64_t *bits) {
    singles scores[TILE_PARTS];
    for (ptrdiff_t tile = 0; tile < count; tile++) {
        score_tile(tiles + tile * width * TILE_ROWS, width, weights, scores);
        mark_tile(scores, tile, floor, bits);
    }
}

/* Writes for each row the least of 1 and of each column's slope * value + offset. */
SIMD void least_of_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width, const float *slopes,
                         const float *offsets, float *out) {
    for (ptrdiff_t at = 0; at < count * TILE_PARTS; at++) {
        const float *part = tiles + at / TILE_PARTS * width * TILE_ROWS + at % TILE_PARTS * SINGLES;
        singles negated = -1 + (singles){0};
        for (ptrdiff_t j = 0; j < width; j++, part += TILE_ROWS)
            negated = higher(-slopes[j] * *(const singles *)part - offsets[j], negated);
        ((singles *)out)[at] = -negated;
    }
}

/* As mark_tiles, for the scores of least_of_tiles. */
SIMD void mark_least_of_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width,
                              const float *slopes, const float *offsets, float floor,
                              uint64_t *bits) {
    singles scores[TILE_PARTS];
    for (ptrdiff_t tile = 0; tile < count; tile++) {
        least_of_tiles(tiles + tile * width * TILE_ROWS, 1, width, slopes, offsets, (float *)scores);
        mark_tile(scores, tile, floor, bits);
    }
}

/* Lowers each row's bound to `margin` plus the sum of its positive scores under the `width`
 * weightings in `matrix`. */
SIMD void tighten_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width, const float *matrix,
                        float margin, float *bounds) {
    singles total[TILE_PARTS], scores[TILE_PARTS];
    for (ptrdiff_t tile = 0; tile < count; tile++, bounds += TILE_ROWS) {
        for (int part = 0; part < TILE_PARTS; part++) total[part] = margin + (singles){0};
        for (ptrdiff_t at = 0; at < width; at++) {
            score_tile(tiles + tile * width * TILE_ROWS, width, matrix + at * width, scores);
            for (int part = 0; part < TILE_PARTS; part++)
                total[part] += higher(scores[part], (singles){0});
        }
        for (int part = 0; part < TILE_PARTS; part++)
            ((singles *)bounds)[part] = -higher(-total[part], -((singles *)bounds)[part]);
    }
}

/* Lowers each row's bound to its highest product with a line of `matrix`, for each of `lines`. */
SIMD void cap_tiles(const float *tiles, ptrdiff_t count, ptrdiff_t width, const float *matrix,
                    ptrdiff_t lines, float *bounds) {
    for (ptrdiff_t tile = 0; tile < count; tile++, tiles += width * TILE_ROWS, bounds += TILE_ROWS)
        for (ptrdiff_t line = 0; line < lines; line++) {
            singles top[TILE_PARTS] = {0};
            for (ptrdiff_t j = 0; j < width; j++)
                for (int part = 0; part < TILE_PARTS; part++)
                    top[part] = higher(
                        matrix[line * width + j] * ((const singles *)tiles)[j * TILE_PARTS + part],
                        top[part]);
            for (int part = 0; part < TILE_PARTS; part++)
                ((singles *)bounds)[part] = -higher(-top[part], -((singles *)bounds)[part]);
        }
}

/* How many values of `count` tiles reach `floor`. The highest of all goes to `highest`. */
SIMD ptrdiff_t count_reaching(const float *values, ptrdiff_t count, float floor, float *highest) {
    singles top = {0};
    single_bits found = {0};
    ptrdiff_t total = 0;
    for (ptrdiff_t at = 0; at < count * TILE_PARTS; at++) {
        found -= ((const singles *)values)[at] >= floor;
        top = higher(((const singles *)values)[at], top);
    }
    for (int lane = 0; lane < SINGLES; lane++) total += found[lane];
    *highest = highest_lane(top);
    return total;
}

/* The index of the first value in `count` tiles that reaches `floor`, or -1. */
SIMD ptrdiff_t first_reaching(const float *values, ptrdiff_t count, float floor) {
    for (ptrdiff_t at = 0; at < count * TILE_PARTS; at++) {
        uint32_t mask = as_mask(((const singles *)values)[at] >= floor);
        if (mask) return at * SINGLES + __builtin_ctz(mask);
    }
    return -1;
}

/* Adds `amount` to `target` wherever `source` reaches `floor`. */
SIMD void add_where_reaching(float *target, float amount, const float *source, ptrdiff_t count,
                             float floor) {
    single_bits amounts = (single_bits)(amount + (singles){0});
    for (ptrdiff_t at = 0; at < count * TILE_PARTS; at++)
        ((singles *)target)[at] += (singles)(amounts & (((const singles *)source)[at] >= floor));
}
