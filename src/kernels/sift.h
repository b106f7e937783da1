/* sift(): rules out windows by single pairs of bases, eight windows a lane. Part of vector.h. */

static ALWAYS_INLINE void
sift_tables(const Tile *tile, const Sieve *sieve, int count, Marks *marks) {
    Vector tables[MAX_SIEVES];
    const uint8_t *pairs[4], *ahead = tile->ahead;
    size_t live = 0, bytes = tile->bytes;

    for (int t = 0; t < count; t++) tables[t] = load_table(sieve->possible[t]);
    point_at_pairs(tile->planes, sieve->column, pairs);
    for (size_t j = 0; j < bytes; j += LANES) {
        prefetch_half(ahead, bytes + j);
        Vector possible = look_up(tables[0], load(pairs[0] + j));
#pragma GCC unroll 16
        for (int t = 1; t < count; t++) possible = both(possible, look_up(tables[t], load(pairs[t % 4] + t / 4 + j)));
        live = mark(marks, live, j, possible);
    }
    marks->live = live;
}

static size_t sift(const Tile *tile, const Sieve *sieve, uint32_t *starts) {
    Marks marks;
    marks.live = 0;
#define SIEVES(n) case n: sift_tables(tile, sieve, n, &marks); break;
    switch (sieve->count) {
        SIEVES(1) SIEVES(2) SIEVES(3) SIEVES(4) SIEVES(5) SIEVES(6)
        SIEVES(7) SIEVES(8) SIEVES(9) SIEVES(10) SIEVES(11) SIEVES(12)
    }
    return list_windows(&marks, tile->origin, starts);
}
