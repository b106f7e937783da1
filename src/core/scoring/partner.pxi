# Finds the partner, looking outward from the windows that need it.
# Uses base: kernel; sequence: block chunk; scoring: matrix probe

cdef enum:
    CELL = 48  # partner starts sifted at once: 24 in a word's even bits, the next 24 in its odd bits
    SIFTED = 6  # columns, as many as 29 bases have room for after 24 starts
    NO_SPACER = -1
    OUTSIDE = -1

cdef struct PartnerSearch:
    int width, nearest, farthest
    int offset  # its place within the model's own window, or OUTSIDE
    Probe probes[2]
    int column  # the first of those sifted
    uint8_t allowed[2][SIFTED]  # for each strand, a bit for each base that a match can have


@cython.final
cdef class Partner:
    """A matrix with a cutoff, sought on both strands at a spacer from `nearest` to `farthest`.

    With an `offset` it is sought only there within a window, on the window's strand, and its spacer is `nearest`.
    """

    cdef PartnerSearch search
    cdef list tables, matrices, cutoffs

    def __cinit__(self, Matrix matrix not None, int64_t cutoff, int nearest, int farthest, int offset=OUTSIDE):
        cdef uint8_t allowed[2][WIDTH_LIMIT + SIFTED]
        cdef Target target
        cdef int strand, first, column, base
        cdef int64_t words, total, fewest = INT64_MAX
        if not 0 <= nearest <= farthest <= SPACER_LIMIT:
            raise ValueError("spacer window out of range")
        self.search.width, self.search.nearest, self.search.farthest = matrix.costs.width, nearest, farthest
        self.search.offset = offset
        self.tables, self.matrices, self.cutoffs = [], [matrix], [cutoff]
        memset(allowed, 15, sizeof(allowed))
        for strand in range(2):
            aim(&target, self.matrices, self.cutoffs, strand)
            self.tables.append(build_probe(&target, &self.search.probes[strand]))
            for column in range(matrix.costs.width):
                for base in range(4):
                    allowed[strand][column] ^= (target.matrices[0].excess[column][base] > target.budgets[0]) << base
        # Sift on the run of columns that lets the fewest words through.
        for first in range(matrix.costs.width):
            total = 0
            for strand in range(2):
                words = 1
                for column in range(first, first + SIFTED):
                    words *= count_bits(allowed[strand][column])
                total += words
            if total < fewest:
                self.search.column, fewest = first, total
        for strand in range(2):
            memcpy(self.search.allowed[strand], allowed[strand] + self.search.column, SIFTED)

    def spacer(self, Block block not None, int64_t start, int64_t end):
        """The spacer of start:end in a block that is one whole record, or None."""
        cdef Span span
        if not 0 <= start <= end <= len(block):
            raise IndexError("site outside the block")
        span.floor, span.ceiling = HEADROOM, block.end
        cdef int found = spacer_at(&self.search, block, &span, HEADROOM + start, HEADROOM + end)
        return found if found != NO_SPACER else None


cdef inline uint64_t sift_cell(const PartnerSearch* search, const uint8_t* codes, size_t first) noexcept nogil:
    """A bit for each of the CELL starts from `first` on that the sifted columns leave possible."""
    cdef uint64_t early = bases_at(codes, first + search.column)
    cdef uint64_t late = bases_at(codes, first + search.column + CELL // 2)
    # The two bits of each base are split into two words, so that one AND tests a column at all 48 starts. A shift by
    # two moves on one base in both halves at once.
    cdef uint64_t low = early & EVEN_BITS | (late & EVEN_BITS) << 1, high = early >> 1 & EVEN_BITS | late & ~EVEN_BITS
    cdef uint64_t having[16]  # the places whose base is in each set
    cdef uint64_t forward = (1ULL << CELL) - 1, reverse = forward
    cdef int column, bases
    having[0], having[1], having[2], having[3] = 0, ~high & ~low, ~high & low, ~high
    for bases in range(4):
        having[4 + bases] = having[bases] | high & ~low
        having[8 + bases] = having[bases] | high & low
        having[12 + bases] = having[bases] | high
    for column in range(SIFTED):
        forward &= having[search.allowed[0][column]] >> 2 * column
        reverse &= having[search.allowed[1][column]] >> 2 * column
    return forward | reverse


cdef bint partner_at(const PartnerSearch* search, Block block, int64_t position) noexcept nogil:
    cdef const Probe* probe
    cdef int strand
    for strand in range(2):
        probe = &search.probes[strand]
        if passes(probe, excess_at(probe.pair_costs, probe.pairs, block.codes, position)):
            return block.is_known(position, search.width)
    return False


cdef inline int64_t steps_to_partner(
    const PartnerSearch* search, Block block, int64_t origin, int64_t most, int direction
) noexcept nogil:
    """How far from `origin` the next partner starts, in a direction of 1 or -1. Over `most` if none does."""
    cdef int64_t done = 0, found = most + 1, first, position, steps
    cdef uint64_t possible
    cdef int bit
    # A cell's bits are not in order of distance, so all of it is checked before the search stops.
    while done < found:
        first = origin + done if direction > 0 else origin - done - (CELL - 1)
        possible = sift_cell(search, block.codes, first)
        while possible:
            bit = lowest_bit(possible)
            possible &= possible - 1
            position = first + (bit >> 1) + (bit & 1) * (CELL // 2)
            steps = (position - origin) * direction
            if steps < found and partner_at(search, block, position):
                found = steps
        done += CELL
    return found


cdef inline int spacer_at(
    const PartnerSearch* search, Block block, const Span* span, int64_t start, int64_t end
) noexcept nogil:
    """The smallest spacer within the window between start:end and a partner, or NO_SPACER."""
    cdef int64_t left = start - search.width - search.nearest
    # A spacer of zero also covers every partner that overlaps the site.
    cdef int64_t right = end + search.nearest if search.nearest else max(left + 1, span.floor)
    cdef int64_t spacer = INT64_MAX, most, steps
    most = min(span.ceiling - search.width, end + search.farthest) - right
    steps = steps_to_partner(search, block, right, most, 1)
    if steps <= most:
        spacer = max(0, right + steps - end)
    most = min(left - span.floor, <int64_t>(search.farthest - search.nearest))
    steps = steps_to_partner(search, block, left, most, -1)
    if steps <= most:
        spacer = min(spacer, search.nearest + steps)
    return spacer if spacer != INT64_MAX else NO_SPACER


cdef inline int spacer_inside(
    const PartnerSearch* search, const uint8_t* codes, int64_t start, int width, bint reverse
) noexcept nogil:
    cdef const Probe* probe = &search.probes[reverse]
    start += width - search.offset - search.width if reverse else search.offset
    return search.nearest if passes(probe, excess_at(probe.pair_costs, probe.pairs, codes, start)) else NO_SPACER
