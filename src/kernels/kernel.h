/* What an instruction set provides. Everything else in the scanner is shared. */
#ifndef CONDPWM_KERNEL_H
#define CONDPWM_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#include "bits.h"

enum {
    TILE = 16384,            /* window starts filtered at a time; the planes stay in L1 */
    PLANE = TILE / 4 + 128,  /* bytes in a plane, with room for the widest motif and vector */
    MAX_TERMS = 32,          /* pairs of columns in the widest motif */
    REJECT = 255,            /* a sweep sum that saturates here cannot be a hit */
    READ_AHEAD = 2048        /* bytes that pack() prefetches ahead */
};

/* A lower bound on the cost of two neighbouring columns, for each pair of bases. */
typedef struct {
    uint8_t cost[16];
    uint32_t column;
} Term;

typedef struct {
    const char *name;

    /* Packs 64 letters a group: two bits a base (A, C, G, T = 0..3) into `codes`, and a set bit in
     * `unknown` for any other letter. `case_mask` is 0xDF, or 0xFF to make lower case unknown.
     * Returns nonzero if any letter was unknown. */
    uint64_t (*pack)(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown);

    /* Fills four planes: byte j of plane r holds bases 4j + r and 4j + r + 1. May be NULL. */
    void (*spread)(const uint8_t *codes, size_t bytes, uint8_t *planes);

    /* Writes origin + i for each window i < 4 * bytes whose terms sum to less than REJECT, in any
     * order, and returns their number. It may add windows up to the next whole vector. May be NULL. */
    size_t (*sweep)(const uint8_t *planes, size_t bytes, const Term *terms, size_t count,
                    uint32_t origin, uint32_t *starts);

    int lanes; /* windows that one sweep instruction handles */
} Kernel;

/* The kernels that this CPU can run, best first, then NULL. */
const Kernel *usable_kernel(size_t rank);

/* Indexed by a letter's low four bits: the one base that has them, and its code. */
#define BASE_BY_NIBBLE -1, 'A', -1, 'C', 'T', 'U', -1, 'G', -1, -1, -1, -1, -1, -1, -1, -1
#define CODE_BY_NIBBLE 0, 0, 0, 1, 3, 3, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0

/* The hardware prefetcher stops at each page's end; this does not. */
#define prefetch_ahead(letters) prefetch((const void *)((uintptr_t)(letters) + READ_AHEAD))

#endif
