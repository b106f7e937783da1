# One model on one strand: the exact score that every filter's survivors must pass.

cdef uint64_t BOTH_FAIL = 0x8000000080000000ULL

cdef struct Probe:
    # Both matrices are summed at once, in the halves of a 64-bit word. Each half starts from a
    # bias that makes its top bit rise exactly when the budget is exceeded.
    const uint64_t* pair_costs  # 16 for each pair of columns
    uint64_t bias
    int pairs
    int term_count  # of the sweep; 0 if it takes another route
    const Term* terms

cdef struct Target:
    # What a probe is built from. A lone matrix stands twice, the second time with no budget.
    Costs matrices[2]
    int64_t budgets[2]  # over each matrix's best energy; negative if nothing passes


cdef void aim(Target* target, matrices, cutoffs, bint reverse):
    cdef Matrix matrix
    cdef int i
    for i in range(2):
        matrix = matrices[min(i, len(matrices) - 1)]
        if reverse:
            reverse_complement(&matrix.costs, &target.matrices[i])
        else:
            target.matrices[i] = matrix.costs
        target.budgets[i] = -1
        if i < len(cutoffs):
            target.budgets[i] = max(-1, min(cutoffs[i] - matrix.costs.best, matrix.costs.range))


cdef inline uint64_t pair_excess(const Costs* costs, int column, int pair) noexcept nogil:
    return costs.excess[column][pair & 3] + (costs.excess[column + 1][pair >> 2] if column + 1 < costs.width else 0)


cdef Buffer build_probe(const Target* target, Probe* probe):
    """Returns the memory that the probe points into."""
    cdef Buffer table = Buffer()
    cdef int i, pair
    probe.pairs = (target.matrices[0].width + 1) // 2
    probe.bias = <uint64_t>(0x7FFFFFFF - target.budgets[0]) | <uint64_t>(0x7FFFFFFF - target.budgets[1]) << 32
    cdef uint64_t* costs = <uint64_t*>table.room(128 * probe.pairs)
    for i in range(probe.pairs):
        for pair in range(16):
            costs[16 * i + pair] = (
                pair_excess(&target.matrices[0], 2 * i, pair) | pair_excess(&target.matrices[1], 2 * i, pair) << 32
            )
    probe.pair_costs = costs
    return table


cdef inline uint64_t excess_at(const uint64_t* costs, int pairs, const uint8_t* codes, size_t start) noexcept nogil:
    cdef uint64_t total = 0, bases
    cdef int i
    while True:
        bases = bases_at(codes, start)
        for i in range(min(pairs, 14)):
            total += costs[16 * i + (bases >> 4 * i & 15)]
        if pairs <= 14:
            return total
        pairs -= 14
        costs += 16 * 14
        start += 28


cdef inline bint passes(const Probe* probe, uint64_t excess) noexcept nogil:
    return (excess + probe.bias) & BOTH_FAIL != BOTH_FAIL


@cython.final
cdef class Matches:
    """Windows that passed a probe, as Items: (start, probe number) and the two excesses."""

    cdef Buffer items
    cdef const Probe* probes
    cdef const uint8_t* codes
    cdef int64_t origin  # keys count from here, to save sorting passes
    cdef int probe_bits

    def __cinit__(self):
        self.items = borrow_buffer()

    def __dealloc__(self):
        return_buffer(self.items)

    cdef int verify(self, size_t number, const uint32_t* starts, size_t count, int64_t first, int64_t last) except -1 nogil:
        """Scores candidates exactly, and keeps those that pass and lie in first:last."""
        cdef Probe probe = self.probes[number]
        cdef Item* out = <Item*>self.items.room(count * sizeof(Item))
        cdef const uint8_t* codes = self.codes
        cdef uint64_t origin = self.origin, length = last - first, start, excess
        cdef int probe_bits = self.probe_bits
        cdef size_t i
        for i in range(count):
            start = starts[i]
            excess = excess_at(probe.pair_costs, probe.pairs, codes, start)
            out.key = (start - origin) << probe_bits | number
            out.value = excess
            out += <int>passes(&probe, excess) & <int>(start - <uint64_t>first < length)
        self.items.size = <uint8_t*>out - self.items.data
        return 0
