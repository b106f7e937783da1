/* test_flanks(): tests all the places of one word against each motif that the word may be part of. Part of vector.h. */

enum {
    PARTS = BUCKET / LANES,
    JOINED = 64 / (LANES * MASK_BITS) /* vectors whose lanes fit one mask */
};

/* Fills a plane for each pair of bases on either side of the word, with a lane for each place. */
static inline void spread_flanks(const Bucket *bucket, uint8_t planes[FLANK][BUCKET]) {
    uint64_t bases[BUCKET] __attribute__((aligned(64)));
    const uint8_t *codes = bucket->codes - FLANK / 4;
    const uint32_t *places = bucket->places;
    size_t count = bucket->count;
    for (size_t first = 0; first < count; first += 16) {
        /* Interleaving stays within 16 bytes, so it takes 16 lanes from the same part of eight vectors. */
        uint64_t *part = bases + first / LANES * LANES + first % LANES / 8;
#pragma GCC unroll 16
        for (int lane = 0; lane < 16; lane++) {
            uint32_t place = places[first + lane];
            part[lane / 2 * (LANES / 8) + lane % 2] = load64(codes + place / 2) >> 4 * (place % 2);
        }
    }
    for (size_t first = 0; first < count; first += LANES) {
        Vector bytes[8], mixed[8];
#pragma GCC unroll 8
        for (int i = 0; i < 8; i++) bytes[i] = load((const uint8_t *)(bases + first) + i * LANES);
#pragma GCC unroll 4
        for (int turn = 0; turn < 4; turn++) {
#pragma GCC unroll 4
            for (int i = 0; i < 4; i++) {
                mixed[2 * i] = interleave_low(bytes[i], bytes[i + 4]);
                mixed[2 * i + 1] = interleave_high(bytes[i], bytes[i + 4]);
            }
#pragma GCC unroll 8
            for (int i = 0; i < 8; i++) bytes[i] = mixed[i];
        }
#pragma GCC unroll 16
        for (int plane = 0; plane < FLANK; plane++) {
            int pair = plane < FLANK / 2 ? plane : plane + BUCKET_WORD / 2;
            store(planes[plane] + first, pair % 2 ? bits_down(bytes[pair / 2], 4, 15) : both(bytes[pair / 2], splat(15)));
        }
    }
}

/* Tests the entries that have so many terms on so many vectors of places. Each table is loaded once for them all. */
static ALWAYS_INLINE size_t test_entries(
    const Bucket *bucket, uint8_t planes[FLANK][BUCKET], uint64_t last_used, int terms, int parts, size_t live
) {
    const uint32_t *entry = bucket->entries + bucket->bounds[terms / 2 - 1];
    const uint32_t *end = bucket->entries + bucket->bounds[terms / 2];
    const uint8_t *rows = bucket->rows;
    uint64_t *masks = bucket->masks;
    uint32_t *firsts = bucket->firsts;
    for (; entry < end; entry++) {
        size_t row = *entry >> 12;
        const uint8_t *pairs = planes[0] + (*entry >> 8 & 15) * BUCKET;
        Vector limit = splat((uint8_t)*entry), sums[PARTS];
#pragma GCC unroll 16
        for (int t = 0; t < terms; t++) {
            Vector table = load_table(rows + 16 * row + 16 * (1 + t));
#pragma GCC unroll 8
            for (int part = 0; part < parts; part++) {
                Vector cost = look_up(table, load(pairs + t * BUCKET + part * LANES));
                sums[part] = t ? add_saturating(sums[part], cost) : cost;
            }
        }
#pragma GCC unroll 8
        for (int part = 0; part < parts; part += JOINED) {
            uint64_t mask = nonzero(subtract_saturating(limit, sums[part]));
            if (JOINED == 2 && part + 1 < parts) mask |= nonzero(subtract_saturating(limit, sums[part + 1])) << 32;
            if (part + JOINED >= parts) mask &= last_used;
            masks[live] = mask;
            firsts[live] = (uint32_t)(row * BUCKET + part * LANES);
            live += mask != 0;
        }
    }
    return live;
}

static ALWAYS_INLINE size_t test_parts(const Bucket *bucket, uint8_t planes[FLANK][BUCKET], int parts) {
    int bits = (int)((bucket->count - 1) % (JOINED * LANES) + 1) * MASK_BITS;
    size_t live = 0;
#pragma GCC unroll 8
    for (int terms = 2; terms <= FLANK; terms += 2) live = test_entries(bucket, planes, ~0ULL >> (64 - bits), terms, parts, live);
    return live;
}

/* Most buckets are tested part full, at the end of a task, so there is a loop for each number of vectors. */
static size_t test_flanks(const Bucket *bucket, uint32_t *survivors) {
    uint8_t planes[FLANK][BUCKET] __attribute__((aligned(64)));
    size_t live = 0;
    spread_flanks(bucket, planes);
#define VECTORS(n) case n: if (n <= PARTS) live = test_parts(bucket, planes, n); break;
    switch ((bucket->count + LANES - 1) / LANES) {
        VECTORS(1) VECTORS(2) VECTORS(3) VECTORS(4) VECTORS(5) VECTORS(6) VECTORS(7) VECTORS(8)
    }
    return list_lanes(bucket->masks, bucket->firsts, live, survivors);
}
