/* C99 with the compiler's own vectors. It has no byte shuffle, so it has neither a sieve nor buckets. */
#include "kernel.h"

#define copy_64(to, from) memcpy(to, from, 64)
#define lower(a, b) ((b) ^ (((a) ^ (b)) & ((a) < (b))))
enum { LANES = 16 };

#include "bands.h"
#include "lines.h"

/* The loops over letters are branch-free, so that compilers vectorise them with what the target has. */
static inline uint8_t is_unknown(uint8_t letter) {
    return ((letter & 0xFD) != 'A') & (letter != 'G') & ((letter & 0xFE) != 'T');
}

static int pack(const uint8_t *restrict letters, size_t groups, uint8_t case_mask, uint8_t *restrict codes) {
    uint8_t any = 0;
    for (size_t i = 0; i < 64 * groups; i++) any |= is_unknown(letters[i] & case_mask);
    for (size_t group = 0; group < groups; group++, letters += 64, codes += 16) {
        prefetch_far(letters, TILE);
        for (int i = 0; i < 16; i++) {
            uint32_t four = load32(letters + 4 * i);
            four = (four ^ four >> 1) >> 1 & 0x03030303u;
            four |= four >> 6;
            codes[i] = (uint8_t)(four | four >> 12);
        }
    }
    return any;
}

static void flag(const uint8_t *restrict letters, size_t groups, uint8_t case_mask, uint64_t *restrict unknown) {
    for (size_t group = 0; group < groups; group++, letters += 64) {
        uint8_t bytes[64];
        uint64_t flags = 0;
        for (int i = 0; i < 64; i++) bytes[i] = is_unknown(letters[i] & case_mask);
        for (int i = 0; i < 8; i++) flags |= load64(bytes + 8 * i) * 0x0102040810204080u >> 56 << 8 * i;
        unknown[group] = flags;
    }
}

static void spread(const uint8_t *restrict codes, size_t bytes, uint8_t *restrict planes) {
    for (size_t j = 0; j < bytes; j++) {
        planes[j] = codes[j] & 15;
        planes[PLANE + j] = codes[j] >> 2 & 15;
        planes[2 * PLANE + j] = codes[j] >> 4;
        planes[3 * PLANE + j] = (uint8_t)(codes[j] >> 6 | codes[j + 1] << 2) & 15;
    }
}

enum { TERMS = 8 };
static const uint64_t TOP_BITS = 0x8080808080808080u;

/* Byte t of a word holds a window's sum after term t, halved. Its top bit, once set, stays. */
static inline uint64_t advance(uint64_t sums, uint64_t costs) {
    sums <<= 8;
    return ((sums & ~TOP_BITS) + costs) | (sums & TOP_BITS);
}

static size_t sweep(const Tile *tile, const Bound bounds[2], uint32_t *starts) {
    uint64_t costs[2][16] = {{0}}, forward[2] = {TOP_BITS, TOP_BITS}, reverse[2] = {TOP_BITS, TOP_BITS};
    const uint8_t *pairs[2][4];
    uint32_t start = tile->origin - 2 * (TERMS - 1);
    size_t found = 0;
    for (int strand = 0; strand < 2; strand++) {
        point_at_pairs(tile->planes, bounds[strand].column, pairs[strand]);
        for (int t = 0; t < bounds[strand].count; t++)
            for (int pair = 0; pair < 16; pair++) {
                uint64_t cost = bounds[strand].costs[t][pair];
                costs[strand][pair] |= (cost == REJECT ? 128 : cost / 2) << 8 * t;
            }
    }
    /* The last windows' unused terms fall on bytes that spread() never filled. */
    for (size_t j = 0, end = tile->bytes + TERMS / 2; j < end; j++)
        for (int phase = 0; phase < 4; phase++) {
            forward[phase % 2] = advance(forward[phase % 2], costs[0][pairs[0][phase][j] & 15]);
            reverse[phase % 2] = advance(reverse[phase % 2], costs[1][pairs[1][phase][j] & 15]);
            starts[found] = start++;
            found += ~(forward[phase % 2] & reverse[phase % 2]) >> 63;
        }
    return found;
}

/* One shift adds all the terms at once, so they cost nothing more. */
const Kernel portable_kernel = {
    "portable", join_lines, pack, flag, spread, sweep, NULL, NULL, lowest, total, mix, divide, 1, TERMS, 4, 0
};
