/* sweep(): sums a lower bound on each window's cost. Part of vector.h. */

/* The first strand leaves its windows in `marks`, and the second adds its own. */
static ALWAYS_INLINE void
sweep_terms(const Tile *tile, const Bound *bound, int count, int strand, Marks *marks) {
    Vector tables[MAX_TERMS];
    const uint8_t *pairs[4], *ahead = tile->ahead;
    size_t live = 0, bytes = tile->bytes;

    for (int t = 0; t < count; t++) tables[t] = load_table(bound->costs[t]);
    point_at_pairs(tile->planes, bound->column, pairs);
    for (size_t j = 0; j < bytes; j += LANES) {
        Vector sum[4], rejected = splat(0);
        prefetch_far(ahead, (2 + strand) * bytes + j);
        /* Windows two apart meet the same pairs one term apart, so each load serves both. */
#pragma GCC unroll 2
        for (int phase = 0; phase < 2; phase++) {
            Vector pair = load(pairs[phase] + j);
            sum[phase] = sum[phase + 2] = splat(0);
#pragma GCC unroll 16
            for (int t = 0; t < count; t++) {
                int c = phase + 2 * t + 2;
                Vector next = load(pairs[c % 4] + c / 4 + j);
                in_register(next);
                Vector near = look_up(tables[t], pair), far = look_up(tables[t], next);
                sum[phase] = t ? add_saturating(sum[phase], near) : near;
                sum[phase + 2] = t ? add_saturating(sum[phase + 2], far) : far;
                pair = next;
            }
        }
#pragma GCC unroll 4
        for (int phase = 3; phase >= 0; phase--) {
            Vector one = subtract_saturating(sum[phase], splat(REJECT - 1));
            rejected = phase == 3 ? one : either(add_saturating(rejected, rejected), one);
        }
        if (strand) {
            live = mark(marks, live, j, subtract_saturating(splat(15), both(rejected, load(marks->windows + j))));
        } else {
            store(marks->windows + j, rejected);
        }
    }
    marks->live = live;
}

static size_t sweep(const Tile *tile, const Bound bounds[2], uint32_t *starts) {
    Marks marks;
    /* A constant count lets the compiler hold the tables in registers. */
#define FIXED(n, strand) case n: sweep_terms(tile, bounds + strand, n, strand, &marks); break;
#define STRAND(s)                                                                                   \
    switch (bounds[s].count) {                                                                      \
        FIXED(1, s) FIXED(2, s) FIXED(3, s) FIXED(4, s) FIXED(5, s) FIXED(6, s) FIXED(7, s)         \
        FIXED(8, s) FIXED(9, s) FIXED(10, s) FIXED(11, s) FIXED(12, s) FIXED(13, s) FIXED(14, s)    \
        FIXED(15, s) FIXED(16, s) default: sweep_terms(tile, bounds + s, bounds[s].count, s, &marks); \
    }
    STRAND(0)
    STRAND(1)
    return list_windows(&marks, tile->origin, starts);
}
