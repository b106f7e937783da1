# One model on one strand: the exact score that every filter's survivors must pass.
# Uses base: buffers; sequence: block; scoring: matrix

cdef uint64_t BOTH_FAIL = 0x8000000080000000ULL

cdef struct Probe:
    # Both matrices are summed at once, in the halves of a 64-bit word. Each half starts from a
    # bias that makes its top bit rise exactly when the budget is exceeded.
    const uint64_t* pair_costs  # 16 for each pair of columns
    uint64_t bias
    int pairs
    int strands  # that its candidates are scored on: its own, or with 2, the other too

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
    """Columns outside the matrix cost nothing."""
    cdef uint64_t early = costs.excess[column][pair & 3] if 0 <= column < costs.width else 0
    return early + (costs.excess[column + 1][pair >> 2] if 0 <= column + 1 < costs.width else 0)


cdef Buffer build_probe(const Target* target, Probe* probe):
    """Returns the memory that the probe points into."""
    cdef Buffer table = Buffer()
    cdef int i, pair
    probe.pairs, probe.strands = (target.matrices[0].width + 1) // 2, 1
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
    # One add tests both budgets. No carry crosses the halves, as Matrix keeps each range below 2^31.
    return (excess + probe.bias) & BOTH_FAIL != BOTH_FAIL
