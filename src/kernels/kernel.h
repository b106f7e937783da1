/* What an instruction set provides. Everything else in the scanner is shared. */
#ifndef CONDPWM_KERNEL_H
#define CONDPWM_KERNEL_H

#include <stddef.h>
#include <stdint.h>

#include "bits.h"

enum {
    TILE = 8192,             /* window starts filtered at a time; the planes stay in L1 */
    PLANE = TILE / 4 + 128,  /* bytes in a plane, with room for the widest motif and vector */
    MAX_TERMS = 32,          /* pairs of columns in the widest motif */
    MAX_SIEVES = 12,
    REJECT = 255,            /* a sweep sum that saturates here cannot be a hit */
    READ_AHEAD = 2048        /* bytes that pack() prefetches ahead */
};

/* A lower bound on a window's cost: `count` terms, each for the next two columns from `column` on. */
typedef struct {
    uint8_t costs[MAX_TERMS][16]; /* for each pair of bases */
    int column, count;
} Bound;

/* Which windows each pair of bases leaves possible. Table t is for the pair `column + t` bases after a
 * byte's first; its bit 4 * strand + r stands for the window that starts r bases after that first. */
typedef struct {
    uint8_t possible[MAX_SIEVES][16];
    int column, count;
} Sieve;

typedef struct {
    const char *name;

    /* Packs 64 letters a group: two bits a base (A, C, G, T = 0..3) into `codes`, and a set bit in
     * `unknown` for any other letter. `case_mask` is 0xDF, or 0xFF to make lower case unknown.
     * Returns nonzero if any letter was unknown. */
    uint64_t (*pack)(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes,
                     uint64_t *unknown);

    /* Fills four planes: byte j of plane r holds bases 4j + r and 4j + r + 1. */
    void (*spread)(const uint8_t *codes, size_t bytes, uint8_t *planes);

    /* Writes origin + i for each window i < 4 * bytes whose bound is less than REJECT, in any
     * order, and returns their number. It may add windows up to the next whole vector, and write
     * one past the last. */
    size_t (*sweep)(const uint8_t *planes, size_t bytes, const Bound *bound, uint32_t origin,
                    uint32_t *starts);

    /* The same for both strands at once: starts[s] gets the windows that every table leaves possible
     * on strand s, and found[s] their number. A kernel may leave these last three NULL. */
    void (*sift)(const uint8_t *planes, size_t bytes, const Sieve *sieve, uint32_t origin,
                 uint32_t *starts[2], size_t found[2]);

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
