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
    BUCKET = 128,            /* the most places of one word that are tested at a time */
    BUCKET_WORD = 6,         /* bases in that word */
    BAND = 32,               /* matrix strands that are scored side by side */
    FLANK = 12               /* bases that are tested on each side of it, and so pairs in all */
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

/* Window starts to filter: 4 * bytes of them from `origin` on, in the planes that spread() filled. */
typedef struct {
    const uint8_t *planes;
    size_t bytes;
    uint32_t origin;
    const uint8_t *ahead; /* 4 * bytes that will be needed next; the filter prefetches their second half */
} Tile;

/* Afterwards pairs[c % 4] + c / 4 + j is the pair `column + c` bases after byte j's first. */
static inline void point_at_pairs(const uint8_t *planes, int column, const uint8_t *pairs[4]) {
    for (int c = 0; c < 4; c++) pairs[c] = planes + (column + c) % 4 * PLANE + (column + c) / 4;
}

/* Up to BUCKET places, half-bytes of `codes` at which one word starts, and the entries of the motifs it may be part of.
 *
 * An entry is row << 12 | first << 8 | limit. The rows after its own hold the costs of the pairs of flanking
 * bases from the first on, and a place survives if they sum to less than the limit. The entries with 2, 4, ...
 * FLANK terms lie between consecutive bounds. */
typedef struct {
    const uint8_t *codes;
    const uint32_t *places; /* padded with valid ones to a multiple of 16 */
    size_t count;
    const uint32_t *entries, *bounds;
    const void *rows; /* of 16 bytes */
    uint64_t *masks;  /* working memory: both have room for BUCKET / 16 an entry, and one more */
    uint32_t *firsts;
} Bucket;

/* Matrix strands of about one width. For each term of three columns and each word of three bases, the table has a row
 * with four bytes for each lane: its cost as an int32, or its weight as a float. */
typedef struct {
    const void *table;
    int terms, lanes, narrowest, widest, has_ties;
    int step; /* from one window to the next. lowest() alone takes more than 1, for lanes that are shifted copies */
    int32_t widths[BAND];
    int32_t ties[BAND]; /* 1 where the later of two equal windows wins */
} Band;

/* Known bases. words[i] is the offset in bytes of the row for the three from i on. Windows start at the first `starts`. */
typedef struct {
    const uint16_t *words;
    int32_t starts, length;
    int32_t origin; /* the place of the first */
} Stretch;

typedef struct {
    const char *name;

    /* Copies the first `width` bytes of up to `most` lines, for as long as each ends in LF or CR LF and is `stride`
     * long. Returns their number. It may read and write 64 bytes past the last. */
    size_t (*join_lines)(const uint8_t *text, size_t most, size_t width, size_t stride, uint8_t *letters);

    /* Packs 64 letters a group into `codes`, two bits a base (A, C, G, T = 0..3). `case_mask` is 0xDF, or
     * 0xFF to make lower case unknown. Returns nonzero if any letter is not a known base. */
    int (*pack)(const uint8_t *letters, size_t groups, uint8_t case_mask, uint8_t *codes);

    /* Sets a bit for each such letter. */
    void (*flag)(const uint8_t *letters, size_t groups, uint8_t case_mask, uint64_t *unknown);

    /* Fills four planes: byte j of plane r holds bases 4j + r and 4j + r + 1. */
    void (*spread)(const uint8_t *codes, size_t bytes, uint8_t *planes);

    /* Writes, in order, the starts of the windows whose bound on either strand is less than REJECT,
     * and returns their number. It may add up to 256 windows past the tile, and write four past
     * the last. */
    size_t (*sweep)(const Tile *tile, const Bound bounds[2], uint32_t *starts);

    /* The same for the windows that every table leaves possible. */
    size_t (*sift)(const Tile *tile, const Sieve *sieve, uint32_t *starts);

    /* Writes row * BUCKET + the place's number for each entry and place that survive, and up to four more.
     * Returns their number. A kernel may leave this and sift NULL. */
    size_t (*test_flanks)(const Bucket *bucket, uint32_t *survivors);

    /* Lowers each lane's `best` to its cheapest window's cost. Unless `places` is NULL, it gets where that lies. */
    void (*lowest)(const Band *band, const Stretch *stretch, int32_t *best, int32_t *places);

    /* Adds to each lane's sum its windows' weights. A lane's arithmetic is the same in every kernel. */
    void (*total)(const Band *band, const Stretch *stretch, double *sums);

    /* sums[i] is the sum of shares[b] * masses[b][i] over the four bases, added in that order. */
    void (*mix)(const double *masses[4], const double shares[4], size_t count, double *sums);

    void (*divide)(double *values, size_t count, double divisor);

    int lanes;      /* windows that one sweep instruction handles */
    int most_terms; /* that its sweep takes */
    double sweep_cycles, term_cycles; /* for the planner: a sweep's cost a window and strand, and what each term adds */
} Kernel;

/* Every kernel compiles these loops for its own vectors. */
static inline void mix(const double *masses[4], const double shares[4], size_t count, double *restrict sums) {
    const double *a = masses[0], *c = masses[1], *g = masses[2], *t = masses[3];
    double of_a = shares[0], of_c = shares[1], of_g = shares[2], of_t = shares[3];
    for (size_t i = 0; i < count; i++) sums[i] = of_a * a[i] + of_c * c[i] + of_g * g[i] + of_t * t[i];
}

static inline void divide(double *values, size_t count, double divisor) {
    for (size_t i = 0; i < count; i++) values[i] /= divisor;
}

/* The kernels that this CPU can run, best first, then NULL. */
const Kernel *usable_kernel(size_t rank);

/* Indexed by a letter's low four bits: the one base that has them, xor its code. So a base, xor this, leaves
 * its code and its case bit, and any other letter leaves more. */
#define BASE_BY_NIBBLE -128, 'A', -128, 'C' ^ 1, 'T' ^ 3, 'U' ^ 3, -128, 'G' ^ 2, -128, -128, -128, -128, -128, -128, -128, -128

#endif
