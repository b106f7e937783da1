# Chooses each probe's filter. Every filter is lossless, so a poor choice costs only time.

# Rough CPU cycles, fitted on the benchmark.
cdef double CYCLES_PER_TERM = 1.3  # for one vector
cdef double CYCLES_PER_VECTOR = 2.5
cdef double CYCLES_PER_SURVIVOR = 12
cdef double CYCLES_PER_PAIR = 1.5  # of columns, when scoring exactly
cdef double CYCLES_PER_CANDIDATE = 25  # through the index
cdef double CYCLES_PER_LOOKUP = 4

cdef enum:
    ESTIMATE_BINS = 32

cdef double UNIFORM[4]
fill_background(0.5, UNIFORM)

cdef struct Plan:
    int term_count  # 0 to score every window
    Term terms[MAX_TERMS]
    double direct_cycles  # a window, without the index
    int offsets[4]  # where in the motif the index word starts, for each phase of the stride
    double candidate_rate  # a window, through the index
    double index_cycles


cdef inline double scoring_cycles(const Target* target) noexcept nogil:
    return CYCLES_PER_PAIR * (target.matrices[0].width + 1) / 2


cdef int fill_term(const Target* target, int column, int columns, Term* term) noexcept nogil:
    """Scales each budget to just under REJECT and takes the lower cost, rounded down. Returns the costs' sum."""
    cdef int pair, i, total = 0
    cdef uint64_t cost, excess
    term.column = column
    for pair in range(16):
        cost = REJECT
        for i in range(2):
            if target.budgets[i] >= 0:
                excess = target.matrices[i].excess[column][pair & 3]
                if columns == 2:
                    excess += target.matrices[i].excess[column + 1][pair >> 2]
                cost = min(cost, excess * REJECT // (target.budgets[i] + 1))
        term.cost[pair] = cost
        total += cost
    return total


cdef int rank_terms(const Target* target, Term* terms) noexcept nogil:
    """Pairs up the columns, the most telling pair first. An odd width leaves its weakest column alone."""
    cdef int width = target.matrices[0].width, count = 0, column, alone = width, weakest = 1 << 30, weight, i
    cdef int weights[MAX_TERMS]
    cdef Term term
    if width % 2:
        for column in range(0, width, 2):
            weight = fill_term(target, column, 1, &term)
            if weight < weakest:
                alone, weakest = column, weight
    column = 0
    while column < width:
        weight = fill_term(target, column, 1 if column == alone else 2, &term)
        column += 1 if column == alone else 2
        i = count
        while i and weights[i - 1] < weight:
            terms[i], weights[i] = terms[i - 1], weights[i - 1]
            i -= 1
        terms[i], weights[i] = term, weight
        count += 1
    return count


cdef void plan_sweep(const Target* target, const Kernel* kernel, Plan* plan) noexcept nogil:
    """Adds terms for as long as they save more scoring than they cost."""
    cdef float old[64]
    cdef float new[64]
    cdef double survivors, cycles
    cdef int used, pair, move, i
    plan.term_count = 0
    plan.direct_cycles = 3 + scoring_cycles(target)
    if kernel.sweep == NULL:
        return
    memset(old, 0, sizeof(old))
    old[0] = 1
    for used in range(1, rank_terms(target, plan.terms) + 1):
        memset(new, 0, sizeof(new))
        for pair in range(16):
            move = (plan.terms[used - 1].cost[pair] + 2) // 4
            for i in range(64 - move):
                new[move + i] += old[i]
        survivors = 0
        for i in range(64):
            old[i] = new[i] / 16
            survivors += old[i]
        cycles = (CYCLES_PER_VECTOR + used * CYCLES_PER_TERM) / kernel.lanes
        cycles += survivors * (CYCLES_PER_SURVIVOR + scoring_cycles(target))
        if cycles < plan.direct_cycles:
            plan.term_count, plan.direct_cycles = used, cycles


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


cdef void plan_index(const Target* target, int length, int stride, Plan* plan) noexcept nogil:
    """For each phase of the stride, places the word on the columns that reject the most."""
    cdef int width = target.matrices[0].width, phase, offset, column, base
    cdef int roomier = target.budgets[1] > target.budgets[0]
    cdef int64_t strength, strongest
    plan.candidate_rate = 0
    for phase in range(stride):
        strongest = -1
        offset = phase - 12
        while offset < width + stride:
            strength = 0
            for column in range(max(offset, 0), min(offset + length, width)):
                for base in range(4):
                    strength += min(<int64_t>target.matrices[roomier].excess[column][base], target.budgets[roomier] + 1)
            if strength > strongest:
                plan.offsets[phase], strongest = offset, strength
            offset += stride
        plan.candidate_rate += pass_rate(target, plan.offsets[phase], plan.offsets[phase] + length) / stride
    plan.index_cycles = plan.candidate_rate * (CYCLES_PER_CANDIDATE + scoring_cycles(target))
