/* lowest() and total(): every window of a band of matrices, whose lanes are the lanes of the vectors.
 *
 * The including file defines LANES, the bytes in a vector, and lower(a, b), the minimum of two Costs. */

typedef int32_t Costs __attribute__((vector_size(LANES), aligned(4), may_alias));
typedef float Weights __attribute__((vector_size(LANES), aligned(4), may_alias));

enum {
    BAND_PARTS = 4 * BAND / LANES,
    TERM_BYTES = 64 * 4 * BAND,
    SUMMED = 256 /* windows whose weights are added as floats, before the sum goes to a double */
};

#define ROW(type, at, term) ((const type *)((const char *)table + (term) * TERM_BYTES + words[(at) + 3 * (term)]))
#define EACH_PART _Pragma("GCC unroll 8") for (int part = 0; part < parts; part++)
#define EACH_LATER_TERM _Pragma("GCC unroll 8") for (int term = 1; term < terms; term++)

static inline int32_t starts_for(const Stretch *stretch, int width) {
    return stretch->length - width + 1 < stretch->starts ? stretch->length - width + 1 : stretch->starts;
}

/* Only the windows near the end have to be `checked`, for the lanes that are too wide to fit. */
static ALWAYS_INLINE void lower_over(
    const Band *band, const Stretch *stretch, int32_t first, int32_t last, int terms, int parts, int checked, int placed,
    int32_t *best_out, int32_t *places_out
) {
    const void *table = band->table;
    const uint16_t *words = stretch->words;
    int32_t step = band->step;
    Costs best[BAND_PARTS], places[BAND_PARTS], sums[BAND_PARTS], place = (Costs){0} + (stretch->origin + first);
    EACH_PART best[part] = ((Costs *)best_out)[part];
    EACH_PART places[part] = placed ? ((Costs *)places_out)[part] : place;
    for (ptrdiff_t at = first; at < last; at += step, place += step) {
        EACH_PART sums[part] = ROW(Costs, at, 0)[part];
        EACH_LATER_TERM EACH_PART sums[part] += ROW(Costs, at, term)[part];
        EACH_PART {
            Costs wins = sums[part] < best[part];
            if (checked) {
                Costs fits = ((const Costs *)band->widths)[part] <= stretch->length - (int32_t)at;
                wins = fits & (sums[part] - ((const Costs *)band->ties)[part] < best[part]);
                sums[part] |= ~fits & INT32_MAX;
            }
            if (placed) places[part] = (wins & place) | (~wins & places[part]);
            best[part] = (Costs)lower(best[part], sums[part]);
        }
    }
    EACH_PART ((Costs *)best_out)[part] = best[part];
    if (placed) EACH_PART ((Costs *)places_out)[part] = places[part];
}

static ALWAYS_INLINE void add_over(
    const Band *band, const Stretch *stretch, int32_t first, int32_t last, int terms, int parts, int checked, double *out
) {
    const void *table = band->table;
    const uint16_t *words = stretch->words;
    Weights sums[BAND_PARTS], products[BAND_PARTS];
    float lanes[BAND];
    for (ptrdiff_t at = first; at < last;) {
        EACH_PART sums[part] = (Weights){0};
        for (ptrdiff_t end = at + SUMMED < last ? at + SUMMED : last; at < end; at++) {
            EACH_PART products[part] = ROW(Weights, at, 0)[part];
            EACH_LATER_TERM EACH_PART products[part] *= ROW(Weights, at, term)[part];
            EACH_PART {
                Costs fits = ((const Costs *)band->widths)[part] <= stretch->length - (int32_t)at;
                sums[part] += checked ? (Weights)(fits & (Costs)products[part]) : products[part];
            }
        }
        EACH_PART ((Weights *)lanes)[part] = sums[part];
        for (int lane = 0; lane < band->lanes; lane++) out[lane] += lanes[lane];
    }
}

/* Constants let the compiler unroll the terms and hold the sums in registers. A few motifs need only one vector. */
#define BY_PARTS(call, terms) if (4 * band->lanes <= LANES) call(terms, 1); else call(terms, BAND_PARTS)
#define BY_TERMS(call)                                                                                    \
    switch (band->terms) {                                                                                \
        case 2: BY_PARTS(call, 2); break; case 3: BY_PARTS(call, 3); break; case 4: BY_PARTS(call, 4); break; \
        case 5: BY_PARTS(call, 5); break; case 6: BY_PARTS(call, 6); break; default: BY_PARTS(call, band->terms); \
    }

static void lowest(const Band *band, const Stretch *stretch, int32_t *best, int32_t *places) {
    int32_t plain = starts_for(stretch, band->widest), all = starts_for(stretch, band->narrowest), unused[BAND] = {0};
    if (plain < 0 || (places && band->has_ties)) plain = 0;
#define PLACED(terms, parts) lower_over(band, stretch, 0, plain, terms, parts, 0, 1, best, places)
#define UNPLACED(terms, parts) lower_over(band, stretch, 0, plain, terms, parts, 0, 0, best, NULL)
    if (places) BY_TERMS(PLACED) else BY_TERMS(UNPLACED)
    plain = (plain + band->step - 1) / band->step * band->step;
    if (plain < all) lower_over(band, stretch, plain, all, band->terms, BAND_PARTS, 1, 1, best, places ? places : unused);
}

static void total(const Band *band, const Stretch *stretch, double *sums) {
    int32_t plain = starts_for(stretch, band->widest), all = starts_for(stretch, band->narrowest);
    if (plain < 0) plain = 0;
#define ADDED(terms, parts) add_over(band, stretch, 0, plain, terms, parts, 0, sums)
    BY_TERMS(ADDED)
    add_over(band, stretch, plain, all, band->terms, BAND_PARTS, 1, sums);
}
