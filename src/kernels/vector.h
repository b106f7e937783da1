/* The vector filters, written once for every width.
 *
 * The including file defines Vector, LANES, MASK_BITS (mask bits a lane) and these operations on bytes:
 * splat, load, store, load_table, look_up, add_saturating, subtract_saturating, either, both, bits_down and
 * bits_up; interleave_low and interleave_high, within each 16 bytes; nonzero, which gives a mask with one bit
 * set for each lane that is not zero; and in_register, which keeps the compiler from loading a vector twice.
 * bands.h needs one more.
 *
 * Survivors are too irregular to branch on, so every list is built by always storing an item and
 * then counting it only if it is wanted. */

enum { STEPS = TILE / 4 / LANES + 1 };

/* What a filter leaves of a tile. Bits r and 4 + r of byte j stand for the window 4j + r. */
typedef struct {
    uint8_t windows[STEPS * LANES] __attribute__((aligned(64)));
    uint64_t masks[STEPS]; /* for each vector that has any, its bytes that are not zero */
    uint32_t firsts[STEPS];
    size_t live;
} Marks;

static void spread(const uint8_t *codes, size_t bytes, uint8_t *planes) {
    for (size_t j = 0; j < bytes; j += LANES) {
        Vector four = load(codes + j), next = load(codes + j + 1);
        store(planes + j, bits_down(four, 0, 15));
        store(planes + PLANE + j, bits_down(four, 2, 15));
        store(planes + 2 * PLANE + j, bits_down(four, 4, 15));
        store(planes + 3 * PLANE + j, either(bits_down(four, 6, 3), bits_up(next, 2, 12)));
    }
}

/* Two bytes for each byte of a plane: half of the next tile's letters in all. Few lines can be on their way at
 * once, so pack() asks for the first half and the filter for the second. */
static ALWAYS_INLINE void prefetch_half(const uint8_t *ahead, size_t j) {
    for (int line = 0; line < 2 * LANES; line += 64) prefetch_far(ahead, 2 * j + line);
}

static inline size_t mark(Marks *marks, size_t live, size_t j, Vector windows) {
    uint64_t mask = nonzero(windows);
    store(marks->windows + j, windows);
    marks->masks[live] = mask;
    marks->firsts[live] = (uint32_t)j;
    return live + (mask != 0);
}

/* Each mask's lanes, counted from its first. It may write four past the last. */
static inline size_t list_lanes(const uint64_t *masks, const uint32_t *firsts, size_t count, uint32_t *lanes) {
    size_t listed = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t mask = masks[i];
        uint32_t *lane = lanes + listed, first = firsts[i];
        listed += (size_t)__builtin_popcountll(mask);
        do {
            for (int turn = 0; turn < 4; turn++, mask &= mask - 1)
                *lane++ = first + (uint32_t)lowest_bit(mask | 1ULL << 63) / MASK_BITS;
        } while (mask);
    }
    return listed;
}

/* The starts of the marked windows, in order. */
static size_t list_windows(const Marks *marks, uint32_t origin, uint32_t *starts) {
    static const uint32_t phases[16][4] __attribute__((aligned(16))) = {
        {0}, {0}, {1}, {0, 1}, {2}, {0, 2}, {1, 2}, {0, 1, 2},
        {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3},
    };
    uint32_t places[STEPS * LANES + 4];
    size_t marked = list_lanes(marks->masks, marks->firsts, marks->live, places), found = 0;
    for (size_t i = 0; i < marked; i++) {
        typedef uint32_t Four __attribute__((vector_size(16), aligned(4), may_alias));
        uint32_t bits = marks->windows[places[i]];
        bits = (bits | bits >> 4) & 15;
        *(Four *)(starts + found) = *(const Four *)phases[bits] + (origin + 4 * places[i]);
        found += (size_t)__builtin_popcount(bits);
    }
    return found;
}

static inline void copy_64(uint8_t *to, const uint8_t *from) {
    for (int i = 0; i < 64; i += LANES) store(to + i, load(from + i));
}

#include "bands.h"
#include "flanks.h"
#include "lines.h"
#include "sift.h"
#include "sweep.h"

#define VECTOR_KERNEL(name) \
    {name, join_lines, pack, flag, spread, sweep, sift, test_flanks, lowest, total, mix, divide, \
     LANES, MAX_TERMS, 1.5 / LANES, 1.2 / LANES}
