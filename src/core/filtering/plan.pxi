# Chooses each probe's filter. Every filter is lossless, so a poor choice costs only time.
# Uses base: kernel; scoring: matrix cdf probe

# Rough CPU cycles, fitted on the benchmark. Each kernel states those of its own sweep.
cdef double CYCLES_PER_SURVIVOR = 30
cdef double CAUTION = 40  # more for each, in choosing a sweep's length alone: longer ones prove faster
cdef double CYCLES_PER_PAIR = 1.5  # of columns, when scoring exactly
cdef double CYCLES_PER_CANDIDATE = 25  # through an index
cdef double CYCLES_PER_LOOKUP = 4
cdef double CYCLES_PER_PLACE = 14  # to put it in its bucket, and fetch its flanks
cdef double CYCLES_PER_ENTRY = 5  # for one vector of places
cdef double CYCLES_PER_FLANK_TERM = 1.8

cdef enum:
    ESTIMATE_BINS = 32

cdef double UNIFORM[4]
fill_background(0.5, UNIFORM)

cdef struct Plan:
    Bound bound  # with no terms, every window is scored
    Sieve sieve  # for both strands, in the first one's plan; with no tables, unused
    double direct_cycles  # a window, without the index
    double survivors  # a window, of the sweep
    int offsets[4]  # where in the motif the index word starts, for each phase of the stride
    double candidate_rate  # a window, through the index
    double index_cycles


cdef inline double scoring_cycles(const Target* target) noexcept nogil:
    return CYCLES_PER_PAIR * (target.matrices[0].width + 1) / 2


cdef int fill_term(const Target* target, int column, uint8_t* costs) noexcept nogil:
    """Scales each budget to just under REJECT and takes the lower cost, rounded down. Returns the costs' sum."""
    # Rounding down keeps the sum a lower bound, so a window that reaches REJECT cannot pass either matrix.
    cdef int pair, i, total = 0
    cdef uint64_t cost
    for pair in range(16):
        cost = REJECT
        for i in range(2):
            if target.budgets[i] >= 0:
                cost = min(cost, pair_excess(&target.matrices[i], column, pair) * REJECT // (target.budgets[i] + 1))
        costs[pair] = cost
        total += cost
    return total


cdef double add_term(float* masses, const uint8_t* costs) noexcept nogil:
    """Updates the distribution of the sum, in bins of four, and returns the share that survives."""
    cdef float spread[128]
    cdef float survivors = 0
    cdef int pair, i
    memset(spread, 0, sizeof(spread))
    for pair in range(16):
        for i in range(64):
            spread[(costs[pair] + 2) // 4 + i] += masses[i]
    for i in range(64):
        masses[i] = spread[i] / 16
        survivors += masses[i]
    return survivors


cdef double sweep_rate(const Target* target, int first, int last) noexcept nogil:
    """About what share of windows the costs of columns first:last let through."""
    cdef uint8_t costs[16]
    cdef float masses[64]
    cdef double survivors = 1
    cdef int column
    memset(masses, 0, sizeof(masses))
    masses[0] = 1
    for column in range(first, last, 2):
        fill_term(target, column, costs)
        survivors = add_term(masses, costs)
    return survivors


cdef void plan_sweep(const Target* target, const Kernel* kernel, int parity, Plan* plan) noexcept nogil:
    """Grows a stretch of column pairs from the most telling one, and keeps the cheapest length."""
    cdef uint8_t costs[MAX_TERMS][16]
    cdef int weights[MAX_TERMS]
    cdef float masses[64]
    cdef int terms = (target.matrices[0].width - parity + 1) // 2, first = 0, count, term
    cdef double cycles, survivors
    for term in range(terms):
        weights[term] = fill_term(target, parity + 2 * term, costs[term])
        if weights[term] > weights[first]:
            first = term
    memset(masses, 0, sizeof(masses))
    masses[0] = 1
    for count in range(min(terms, kernel.most_terms)):
        term = first + count
        if count and first and (term == terms or weights[first - 1] > weights[term]):
            term = first = first - 1
        cycles = kernel.sweep_cycles + (count + 1) * kernel.term_cycles
        survivors = add_term(masses, costs[term])
        cycles += survivors * (CYCLES_PER_SURVIVOR + scoring_cycles(target))
        if cycles + CAUTION * survivors < plan.direct_cycles + CAUTION * plan.survivors:
            plan.survivors = survivors
            plan.bound.column, plan.bound.count, plan.direct_cycles = parity + 2 * first, count + 1, cycles
            memcpy(plan.bound.costs, costs[first], 16 * (count + 1))


cdef void plan_direct(const Target* target, const Kernel* kernel, Plan* plan) noexcept nogil:
    plan.bound.count, plan.survivors = 0, 0
    plan.direct_cycles = 3 + scoring_cycles(target)
    plan_sweep(target, kernel, 0, plan)
    plan_sweep(target, kernel, 1, plan)


cdef uint32_t possible_pairs(const Target* target, int column) noexcept nogil:
    """A bit for each pair of bases that a match can have from `column` on, which may lie outside the motif."""
    cdef uint32_t pairs = 0
    cdef int pair, i
    for i in range(2):
        for pair in range(16):
            pairs |= <uint32_t>(<int64_t>pair_excess(&target.matrices[i], column, pair) <= target.budgets[i]) << pair
    return pairs


cdef double plan_sieve(const Target* targets, const Kernel* kernel, Sieve* sieve) noexcept nogil:
    """Finds the cheapest run of tables for a model's two strands. Returns its cycles a window."""
    cdef uint8_t possible[WIDTH_LIMIT + 3][16]
    cdef float ending_in[4][8]  # the share of windows still possible, by last base and by bit
    cdef float following[4][8]
    cdef int tables = targets.matrices[0].width + 3, first, count, column, bit, pair, windows
    cdef uint32_t pairs
    cdef double survivors, cycles, cheapest = INFINITY
    if kernel.sift == NULL:
        return cheapest
    memset(possible, 0, sizeof(possible))
    # A byte of sequence starts four windows on each strand, and a pair lies at another column in each. So a table has a
    # bit for each of the eight, and ANDing the tables rules out all eight at once.
    for column in range(-3, tables):
        for bit in range(0, 8, 4):
            pairs = possible_pairs(targets + bit // 4, column)
            for first in range(max(column, 0), min(column + 4, tables)):
                for pair in range(16):
                    possible[first][pair] |= (pairs >> pair & 1) << (bit + first - column)
    # Neighbouring pairs share a base, so the share that survives is followed base by base, as a Markov chain.
    for first in range(max(1, tables - MAX_SIEVES + 3)):
        for bit in range(32):
            ending_in[bit // 8][bit % 8] = 0.25
        for count in range(1, min(<int>MAX_SIEVES, tables - first) + 1):
            memset(following, 0, sizeof(following))
            for pair in range(16):
                windows = possible[first + count - 1][pair]
                for bit in range(8):
                    following[pair >> 2][bit] += ending_in[pair & 3][bit] * (windows >> bit & 1) / 4
            memcpy(ending_in, following, sizeof(following))
            survivors = 0
            for bit in range(32):
                survivors += ending_in[bit // 8][bit % 8] / 4
            cycles = kernel.sweep_cycles + count * kernel.term_cycles / 3
            cycles += survivors * (CYCLES_PER_SURVIVOR + scoring_cycles(targets))
            if cycles < cheapest:
                sieve.column, sieve.count, cheapest = first, count, cycles
                memcpy(sieve.possible, possible[first], 16 * count)
    return cheapest


cdef double pass_rate(const Target* target, int first, int last) noexcept nogil:
    """About what share of words fits a budget over columns first:last. Never too low."""
    cdef double work[2 * ESTIMATE_BINS]
    cdef double* masses
    cdef double rate = 0
    cdef int i, j
    for i in range(2):
        if target.budgets[i] >= 0:
            masses = binned_masses(
                &target.matrices[i], first, last, UNIFORM, target.budgets[i] // ESTIMATE_BINS + 1, ESTIMATE_BINS, work
            )
            for j in range(ESTIMATE_BINS):
                rate += masses[j]
    return min(rate, 1.0)


cdef inline int64_t strength_in(const int64_t* totals, int width, int first, int last) noexcept nogil:
    return totals[max(0, min(last, width))] - totals[max(0, min(first, width))]


cdef void place_words(const Target* target, int length, int stride, int flank, Plan* plan) noexcept nogil:
    """For each phase of the stride, places the word where it rejects the most. Its flanks count for half."""
    cdef int width = target.matrices[0].width, phase, offset, column, base
    cdef int roomier = target.budgets[1] > target.budgets[0]
    cdef int64_t totals[WIDTH_LIMIT + 1]
    cdef int64_t strength, strongest
    totals[0] = 0
    for column in range(width):
        totals[column + 1] = totals[column]
        for base in range(4):
            # A cost past the budget rejects no more than one just past it, so it counts no more.
            totals[column + 1] += min(<int64_t>target.matrices[roomier].excess[column][base], target.budgets[roomier] + 1)
    plan.candidate_rate = 0
    for phase in range(stride):
        strongest = -1
        offset = phase - 12
        while offset < width + stride:
            strength = 2 * strength_in(totals, width, offset, offset + length)
            strength += strength_in(totals, width, offset - flank, offset + length + flank)
            if strength > strongest:
                plan.offsets[phase], strongest = offset, strength
            offset += stride
        plan.candidate_rate += pass_rate(target, plan.offsets[phase], plan.offsets[phase] + length) / stride
