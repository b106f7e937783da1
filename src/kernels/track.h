/* Every window's energy. A row of the table holds four sums: the first matrix on each strand, then the second. */
#ifndef CONDPWM_TRACK_H
#define CONDPWM_TRACK_H

#include <stddef.h>

#include "bits.h"

typedef int32_t Sums __attribute__((vector_size(16), aligned(4), may_alias));
typedef float Floats __attribute__((vector_size(16), aligned(4), may_alias));
typedef double Doubles __attribute__((vector_size(32), aligned(8), may_alias));

static ALWAYS_INLINE Sums sums_at(const int32_t *table, const uint8_t *quads, int groups) {
    Sums sums = ((const Sums *)table)[quads[0]];
    for (int group = 1; group < groups; group++) sums += ((const Sums *)table)[256 * group + quads[4 * group]];
    return sums;
}

static ALWAYS_INLINE void
fill_pairs(const int32_t *table, const uint8_t *quads, int groups, size_t pairs, double unit, int is_float, void *out) {
    for (size_t i = 0; i < pairs; i++, quads += 2) {
        Sums early = sums_at(table, quads, groups), late = sums_at(table, quads + 1, groups);
        Sums first = {early[0], early[1], late[0], late[1]}, second = {early[2], early[3], late[2], late[3]};
        Sums lower = second ^ ((first ^ second) & (first < second));
        /* A sum is rounded at most once. The unit is a power of two, so the product is exact. */
        if (is_float) {
            ((Floats *)out)[i] = __builtin_convertvector(lower, Floats) * (float)unit;
        } else {
            ((Doubles *)out)[i] = __builtin_convertvector(lower, Doubles) * unit;
        }
    }
}

/* Writes the lower matrix's energy on each strand, for 2 * pairs windows. quads[i] holds the four bases from window i's
 * start on, and the table has 256 rows for each four columns. */
static inline void
fill_track(const int32_t *table, const uint8_t *quads, int groups, size_t pairs, double unit, int is_float, void *out) {
    /* Constants let the compiler unroll the sum. */
#define GROUPS(n) is_float ? fill_pairs(table, quads, n, pairs, unit, 1, out) : fill_pairs(table, quads, n, pairs, unit, 0, out)
    switch (groups) {
        case 2: GROUPS(2); break;
        case 3: GROUPS(3); break;
        case 4: GROUPS(4); break;
        default: GROUPS(groups);
    }
#undef GROUPS
}

#endif
