/* test_flanks(): tests all the places of one word against each motif that the word may be part of. Part of vector.h. */

enum { PARTS = BUCKET / LANES };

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
        for (int lane = 0; lane < 16; lane++) part[lane / 2 * (LANES / 8) + lane % 2] = load64(codes + places[first + lane]);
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

static ALWAYS_INLINE size_t test_entries(
    const Bucket *bucket, uint8_t planes[FLANK][BUCKET], const uint64_t used[PARTS], int terms, size_t live
) {
    const uint32_t *entry = bucket->entries + bucket->bounds[terms / 2 - 1];
    const uint32_t *end = bucket->entries + bucket->bounds[terms / 2];
    const uint8_t *rows = bucket->rows;
    uint64_t *masks = bucket->masks;
    uint32_t *firsts = bucket->firsts;
    for (; entry < end; entry++) {
        uint32_t row = *entry >> 12;
        const uint8_t *pairs = planes[0] + (*entry >> 8 & 15) * BUCKET;
        Vector limit = splat((uint8_t)*entry), sums[PARTS];
#pragma GCC unroll 16
        for (int t = 0; t < terms; t++) {
            Vector table = load_table(rows + 16 * (size_t)row + 16 * (1 + t));
#pragma GCC unroll 4
            for (int part = 0; part < PARTS; part++) {
                Vector cost = look_up(table, load(pairs + t * BUCKET + part * LANES));
                sums[part] = t ? add_saturating(sums[part], cost) : cost;
            }
        }
#pragma GCC unroll 4
        for (int part = 0; part < PARTS; part++) {
            uint64_t mask = nonzero(subtract_saturating(limit, sums[part])) & used[part];
            masks[live] = mask;
            firsts[live] = row * BUCKET + part * LANES;
            live += mask != 0;
        }
    }
    return live;
}

static size_t test_flanks(const Bucket *bucket, uint32_t *survivors) {
    uint8_t planes[FLANK][BUCKET] __attribute__((aligned(64)));
    uint64_t used[PARTS];
    size_t live = 0;
    for (int part = 0; part < PARTS; part++) {
        int lanes = (int)bucket->count - part * LANES;
        used[part] = lanes >= LANES ? ~0ULL : lanes > 0 ? (1ULL << lanes * MASK_BITS) - 1 : 0;
    }
    spread_flanks(bucket, planes);
#pragma GCC unroll 8
    for (int terms = 2; terms <= FLANK; terms += 2) live = test_entries(bucket, planes, used, terms, live);
    return list_lanes(bucket->masks, bucket->firsts, live, survivors);
}
