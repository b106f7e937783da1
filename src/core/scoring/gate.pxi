# One model's decision on a window, and the record of a hit.
# Uses sequence: block chunk; scoring: matrix cdf partner given

cdef struct Hit:
    int64_t start
    uint64_t bases[2]  # on the forward strand, two bits each
    int32_t energy
    uint32_t record
    uint32_t model
    int16_t spacer
    uint8_t reverse
    uint8_t detector  # DC, DU, CB = 0, 1, 2

cdef struct Site:  # a hit within a task: the end of a Hit, with its position in the block in place of its record
    int32_t energy
    uint32_t start
    uint32_t model
    int16_t spacer
    uint8_t reverse
    uint8_t detector

HIT_SIZE = sizeof(Hit)

cdef struct Rule:
    int width, matrix_count
    int strands  # a bit for the forward one, then for the reverse
    bint by_context
    int64_t best[2]
    int64_t cutoffs[2]
    uint8_t detectors[2]
    Cdf cdfs[2]
    const PartnerSearch* partner
    GivenScores given


@cython.final
cdef class Gate:
    """One or two matrices, each with a cutoff and a distribution. With no cutoffs it never fires.

    Of two, the lower energy wins and a tie goes to the first; `by_context` instead takes the first
    where the partner is near and the second elsewhere. `given` is a caller's packed entries, threshold and sure energy.
    """

    cdef Rule rule
    cdef object matrices, cutoffs, distributions
    cdef bytes entries
    cdef Partner partner

    def __cinit__(
        self, matrices, detectors, cutoffs, distributions, Partner partner, bint by_context, int strands, given=None
    ):
        cdef Matrix matrix
        cdef Distribution distribution
        cdef int i
        if not 1 <= len(matrices) <= 2 or len({m.width for m in matrices}) != 1:
            raise ValueError("a gate takes one or two matrices of one width")
        self.matrices, self.cutoffs, self.distributions, self.partner = matrices, cutoffs, distributions, partner
        self.rule.matrix_count, self.rule.by_context = len(matrices), by_context
        self.rule.strands = strands
        if partner is not None:
            if not OUTSIDE <= partner.search.offset <= max(OUTSIDE, matrices[0].width - partner.search.width):
                raise ValueError("the partner lies outside the window")
            self.rule.partner = &partner.search
        for i, matrix in enumerate(matrices):
            self.rule.width, self.rule.best[i] = matrix.costs.width, matrix.costs.best
            self.rule.detectors[i] = detectors[i]
            if cutoffs:
                distribution = distributions[i]
                self.rule.cutoffs[i], self.rule.cdfs[i] = min(cutoffs[i], distribution.ceiling), distribution.cdf
        if given is not None:
            self.entries, self.rule.given.threshold, self.rule.given.sure = given
            self.rule.given.entries = entries_of(self.entries, self.rule.width)

    @property
    def reach(self):
        """How far from a window's start its own bases and its partner's can lie."""
        cdef const PartnerSearch* partner = self.rule.partner
        return self.rule.width + (partner.farthest + partner.width if partner != NULL else 0)


cdef inline int spacer_for(const Rule* rule, Block block, const Span* span, int64_t start, bint reverse) noexcept nogil:
    if rule.partner.offset != OUTSIDE:
        return spacer_inside(rule.partner, block.codes, start, rule.width, reverse)
    return spacer_at(rule.partner, block, span, start, start + rule.width)


cdef inline int64_t energy_of(const Rule* rule, uint64_t excess, int matrix) noexcept nogil:
    # The first matrix's excess is the low half of the word, and the second's the high one; see Probe.
    return rule.best[matrix] + <int64_t>(excess >> 32 * matrix & 0xFFFFFFFFULL)


cdef inline int lower_matrix(const Rule* rule, uint64_t excess) noexcept nogil:
    # Which one wins is a coin toss, so it is worked out with no branch.
    return (rule.matrix_count - 1) & (energy_of(rule, excess, 1) < energy_of(rule, excess, 0))


cdef inline void copy_bases(const uint8_t* codes, int64_t start, int width, uint64_t* bases) noexcept nogil:
    if width <= 32:
        bases[0], bases[1] = word_at(codes, start) & ~0ULL >> (64 - 2 * width), 0
    else:
        bases[0], bases[1] = word_at(codes, start), word_at(codes, start + 32) & ~0ULL >> (128 - 2 * width)
