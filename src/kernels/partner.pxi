# Finds the partner, only around the windows that need it.

cdef enum:
    REMEMBERED_WORDS = 1024  # twice the widest spacer window, so that dense hits share the work
    NO_SPACER = -1

cdef struct PartnerSearch:
    int width, nearest, farthest
    Probe probes[2]
    # For each strand and column: all ones for each base that a match can have there.
    uint64_t allowed[2][WIDTH_LIMIT][4]

cdef struct PartnerMemo:
    const PartnerSearch* search
    int64_t word
    uint64_t starts


@cython.final
cdef class Partner:
    """A matrix with a cutoff, sought on both strands at a spacer from `nearest` to `farthest`."""

    cdef PartnerSearch search
    cdef list tables

    def __cinit__(self, Matrix matrix not None, int64_t cutoff, int nearest, int farthest):
        cdef Target target
        cdef int strand, column, base
        if not 0 <= nearest <= farthest <= SPACER_LIMIT:
            raise ValueError("spacer window out of range")
        self.search.width, self.search.nearest, self.search.farthest = matrix.costs.width, nearest, farthest
        self.tables = []
        for strand in range(2):
            aim(&target, [matrix], [cutoff], strand)
            self.tables.append(build_probe(&target, &self.search.probes[strand]))
            for column in range(matrix.costs.width):
                for base in range(4):
                    if target.matrices[0].excess[column][base] <= target.budgets[0]:
                        self.search.allowed[strand][column][base] = ~0ULL

    def spacers(self, Block block not None, sites):
        """The spacer, or -1, of each (start, end) in a block that is one whole record."""
        cdef Buffer memos = Buffer()
        cdef Span span
        cdef int64_t start, end
        span.floor, span.ceiling = HEADROOM, block.end
        memos.zeros(REMEMBERED_WORDS * sizeof(PartnerMemo))
        return [
            spacer_at(&self.search, block, &span, HEADROOM + start, HEADROOM + end, <PartnerMemo*>memos.data)
            for start, end in sites
        ]


cdef uint64_t partner_starts(const PartnerSearch* search, const uint8_t* codes, int64_t first) noexcept nogil:
    """Bit 2i is set if a partner's letters start at first + i. All 32 starts are sifted at once."""
    cdef uint64_t possible[2]
    cdef uint64_t low, high, with_low0, with_low1, found = 0, rest
    cdef const uint64_t* allowed
    cdef const Probe* probe
    cdef int column, strand, bit
    possible[0] = possible[1] = EVEN_BITS
    for column in range(search.width):
        low = word_at(codes, first + column)
        high = low >> 1
        for strand in range(2):
            allowed = search.allowed[strand][column]
            with_low0 = allowed[0] ^ (high & (allowed[0] ^ allowed[2]))
            with_low1 = allowed[1] ^ (high & (allowed[1] ^ allowed[3]))
            possible[strand] &= with_low0 ^ (low & (with_low0 ^ with_low1))
    for strand in range(2):
        probe = &search.probes[strand]
        rest = possible[strand]
        while rest:
            bit = lowest_bit(rest)
            rest &= rest - 1
            found |= <uint64_t>passes(probe, excess_at(probe.pair_costs, probe.pairs, codes, first + bit // 2)) << bit
    return found


cdef int spacer_at(
    const PartnerSearch* search, Block block, const Span* span, int64_t start, int64_t end, PartnerMemo* memos
) noexcept nogil:
    """The smallest spacer within the window between start:end and a partner, or NO_SPACER."""
    cdef int64_t first = max(span.floor, start - search.width - search.farthest)
    cdef int64_t last = min(span.ceiling - search.width, end + search.farthest)
    cdef int64_t word, position, spacer, smallest = INT64_MAX
    cdef uint64_t starts
    cdef PartnerMemo* memo
    for word in range(first >> 5, (last >> 5) + 1):
        memo = memos + (word & (REMEMBERED_WORDS - 1))
        if memo.word != word or memo.search != search:
            memo.search, memo.word, memo.starts = search, word, partner_starts(search, block.codes, 32 * word)
        starts = memo.starts
        while starts:
            position = 32 * word + lowest_bit(starts) // 2
            starts &= starts - 1
            spacer = max(0, position - end, start - position - search.width)
            if first <= position <= last and search.nearest <= spacer < smallest:
                if not any_unknown(block.unknown, position, search.width):
                    smallest = spacer
    return smallest if smallest != INT64_MAX else NO_SPACER
