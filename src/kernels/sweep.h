/* spread() and sweep(), written once for every vector width.
 *
 * The including file defines Vector, LANES, MASK_BITS (mask bits a lane) and the operations load,
 * store, load_table, look_up, add_saturating, below_reject, either, bits_down and bits_up. */

static void spread(const uint8_t *codes, size_t bytes, uint8_t *planes) {
    for (size_t j = 0; j < bytes; j += LANES) {
        Vector four = load(codes + j), next = load(codes + j + 1);
        store(planes + j, bits_down(four, 0, 15));
        store(planes + PLANE + j, bits_down(four, 2, 15));
        store(planes + 2 * PLANE + j, bits_down(four, 4, 15));
        store(planes + 3 * PLANE + j, either(bits_down(four, 6, 3), bits_up(next, 2, 12)));
    }
}

static inline __attribute__((always_inline)) size_t
sweep_terms(const uint8_t *planes, size_t bytes, const Term *terms, size_t count, uint32_t origin,
            uint32_t *starts) {
    uint64_t masks[TILE / LANES + 1];
    uint32_t firsts[TILE / LANES + 1];
    Vector tables[MAX_TERMS];
    const uint8_t *pairs[MAX_TERMS];
    size_t live = 0, found = 0;

    for (size_t t = 0; t < count; t++) tables[t] = load_table(terms[t].cost);
    for (uint32_t phase = 0; phase < 4; phase++) {
        for (size_t t = 0; t < count; t++) {
            uint32_t column = phase + terms[t].column;
            pairs[t] = planes + column % 4 * PLANE + column / 4;
        }
        for (size_t j = 0; j < bytes; j += LANES) {
            Vector sum = look_up(tables[0], load(pairs[0] + j));
            for (size_t t = 1; t < count; t++)
                sum = add_saturating(sum, look_up(tables[t], load(pairs[t] + j)));
            /* Survivors are too irregular to branch on: always store, and keep by counting. */
            uint64_t mask = below_reject(sum);
            masks[live] = mask;
            firsts[live] = 4 * (uint32_t)j + phase;
            live += mask != 0;
        }
    }
    /* Each pass takes one survivor from every mask, again with no branch to mispredict. */
    while (live) {
        size_t left = 0;
        for (size_t i = 0; i < live; i++) {
            uint64_t mask = masks[i];
            uint32_t first = firsts[i];
            starts[found++] = origin + first + 4 * (uint32_t)(lowest_bit(mask) / MASK_BITS);
            masks[left] = mask &= mask - 1;
            firsts[left] = first;
            left += mask != 0;
        }
        live = left;
    }
    return found;
}

static size_t sweep(const uint8_t *planes, size_t bytes, const Term *terms, size_t count,
                    uint32_t origin, uint32_t *starts) {
    /* A constant count lets the compiler hold the tables in registers. */
#define FIXED(n) case n: return sweep_terms(planes, bytes, terms, n, origin, starts);
    switch (count) {
        FIXED(1) FIXED(2) FIXED(3) FIXED(4) FIXED(5) FIXED(6) FIXED(7) FIXED(8)
        FIXED(9) FIXED(10) FIXED(11) FIXED(12) FIXED(13) FIXED(14) FIXED(15)
    }
    return count ? sweep_terms(planes, bytes, terms, count, origin, starts) : 0;
}
