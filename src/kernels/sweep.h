/* sweep(): sums a lower bound on each window's cost. Part of vector.h. */

static inline __attribute__((always_inline)) size_t
sweep_terms(const uint8_t *planes, size_t bytes, const Bound *bound, int count, uint32_t origin,
            uint32_t *starts) {
    uint8_t sums[4][STEPS * LANES] __attribute__((aligned(64)));
    uint64_t masks[STEPS];
    uint32_t firsts[STEPS], origins[STEPS], places[STEPS * LANES];
    Vector tables[MAX_TERMS];
    const uint8_t *pairs[4];
    size_t live = 0, found = 0;

    for (int t = 0; t < count; t++) tables[t] = load_table(bound->costs[t]);
    point_at_pairs(planes, bound->column, pairs);
    for (size_t j = 0; j < bytes; j += LANES) {
        Vector sum[4];
        /* Windows two apart meet the same pairs one term apart, so each load serves both. */
#pragma GCC unroll 2
        for (int phase = 0; phase < 2; phase++) {
            Vector pair = load(pairs[phase] + j);
#pragma GCC unroll 16
            for (int t = 0; t < count; t++) {
                int c = phase + 2 * t + 2;
                Vector next = load(pairs[c % 4] + c / 4 + j);
                Vector near = look_up(tables[t], pair), far = look_up(tables[t], next);
                sum[phase] = t ? add_saturating(sum[phase], near) : near;
                sum[phase + 2] = t ? add_saturating(sum[phase + 2], far) : far;
                pair = next;
            }
        }
        for (int phase = 0; phase < 4; phase++) store(sums[phase] + live * LANES, sum[phase]);
        uint64_t mask = below_reject(lower(lower(sum[0], sum[1]), lower(sum[2], sum[3])));
        masks[live] = mask;
        origins[live] = origin + 4 * (uint32_t)j;
        live += mask != 0;
    }
    for (size_t i = 0; i < live; i++) firsts[i] = (uint32_t)i * LANES;
    size_t marked = list_lanes(masks, firsts, live, places);
    for (size_t i = 0; i < marked; i++) {
        uint32_t place = places[i], first = origins[place / LANES] + place % LANES * 4;
        for (uint32_t phase = 0; phase < 4; phase++) {
            starts[found] = first + phase;
            found += sums[phase][place] < REJECT;
        }
    }
    return found;
}

static size_t sweep(const uint8_t *planes, size_t bytes, const Bound *bound, uint32_t origin,
                    uint32_t *starts) {
    /* A constant count lets the compiler hold the tables in registers. */
#define FIXED(n) case n: return sweep_terms(planes, bytes, bound, n, origin, starts);
    switch (bound->count) {
        FIXED(1) FIXED(2) FIXED(3) FIXED(4) FIXED(5) FIXED(6) FIXED(7) FIXED(8)
        FIXED(9) FIXED(10) FIXED(11) FIXED(12) FIXED(13) FIXED(14) FIXED(15) FIXED(16)
    }
    return bound->count > 0 ? sweep_terms(planes, bytes, bound, bound->count, origin, starts) : 0;
}
