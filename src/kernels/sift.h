/* sift(): rules out windows by single pairs of bases, eight windows a lane. Part of vector.h. */

static inline __attribute__((always_inline)) void
sift_tables(const uint8_t *planes, size_t bytes, const Sieve *sieve, int count, uint32_t origin,
            uint32_t *starts[2], size_t found[2]) {
    uint8_t windows[STEPS * LANES] __attribute__((aligned(64)));
    uint64_t masks[STEPS];
    uint32_t firsts[STEPS], places[STEPS * LANES];
    Vector tables[MAX_SIEVES];
    const uint8_t *pairs[4];
    size_t live = 0, forward = 0, reverse = 0;

    for (int t = 0; t < count; t++) tables[t] = load_table(sieve->possible[t]);
    point_at_pairs(planes, sieve->column, pairs);
    for (size_t j = 0; j < bytes; j += LANES) {
        Vector possible = look_up(tables[0], load(pairs[0] + j));
#pragma GCC unroll 16
        for (int t = 1; t < count; t++) possible = both(possible, look_up(tables[t], load(pairs[t % 4] + t / 4 + j)));
        store(windows + j, possible);
        uint64_t mask = nonzero(possible);
        masks[live] = mask;
        firsts[live] = (uint32_t)j;
        live += mask != 0;
    }
    size_t marked = list_lanes(masks, firsts, live, places);

    uint32_t *forward_starts = starts[0], *reverse_starts = starts[1];
    while (marked) {
        size_t left = 0;
        for (size_t i = 0; i < marked; i++) {
            uint32_t place = places[i], bits = windows[place], bit = (uint32_t)lowest_bit(bits);
            forward_starts[forward] = reverse_starts[reverse] = origin + 4 * place + bit % 4;
            forward += 1 - bit / 4;
            reverse += bit / 4;
            places[left] = place;
            left += (windows[place] = (uint8_t)(bits & (bits - 1))) != 0;
        }
        marked = left;
    }
    found[0] = forward;
    found[1] = reverse;
}

static void sift(const uint8_t *planes, size_t bytes, const Sieve *sieve, uint32_t origin,
                 uint32_t *starts[2], size_t found[2]) {
#define SIEVES(n) case n: sift_tables(planes, bytes, sieve, n, origin, starts, found); break;
    switch (sieve->count) {
        SIEVES(1) SIEVES(2) SIEVES(3) SIEVES(4) SIEVES(5) SIEVES(6)
        SIEVES(7) SIEVES(8) SIEVES(9) SIEVES(10) SIEVES(11) SIEVES(12)
    }
}
