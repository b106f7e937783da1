/* The vector filters, written once for every width.
 *
 * The including file defines Vector, LANES, MASK_BITS (mask bits a lane) and these operations on bytes:
 * load, store, load_table, look_up, add_saturating, lower, either, both, bits_down and bits_up; and
 * below_reject and nonzero, which give a mask with one bit set for each lane that qualifies.
 *
 * Survivors are too irregular to branch on, so every list is built by always storing an item and
 * then counting it only if it is wanted. */

enum { STEPS = TILE / 4 / LANES + 1 };

static void spread(const uint8_t *codes, size_t bytes, uint8_t *planes) {
    for (size_t j = 0; j < bytes; j += LANES) {
        prefetch((const void *)((uintptr_t)codes + j + bytes)); /* the next tile, which packing has pushed out to L3 */
        Vector four = load(codes + j), next = load(codes + j + 1);
        store(planes + j, bits_down(four, 0, 15));
        store(planes + PLANE + j, bits_down(four, 2, 15));
        store(planes + 2 * PLANE + j, bits_down(four, 4, 15));
        store(planes + 3 * PLANE + j, either(bits_down(four, 6, 3), bits_up(next, 2, 12)));
    }
}

/* Afterwards pairs[c % 4] + c / 4 + j is the pair `column + c` bases after byte j's first. */
static inline void point_at_pairs(const uint8_t *planes, int column, const uint8_t *pairs[4]) {
    for (int c = 0; c < 4; c++) pairs[c] = planes + (column + c) % 4 * PLANE + (column + c) / 4;
}

/* Lists firsts[i] + lane for each lane set in masks[i]. Each pass takes one lane from every mask. */
static inline size_t list_lanes(uint64_t *masks, uint32_t *firsts, size_t live, uint32_t *places) {
    size_t found = 0;
    while (live) {
        size_t left = 0;
        for (size_t i = 0; i < live; i++) {
            uint64_t mask = masks[i];
            uint32_t first = firsts[i];
            places[found++] = first + (uint32_t)lowest_bit(mask) / MASK_BITS;
            masks[left] = mask &= mask - 1;
            firsts[left] = first;
            left += mask != 0;
        }
        live = left;
    }
    return found;
}

#include "sift.h"
#include "sweep.h"
