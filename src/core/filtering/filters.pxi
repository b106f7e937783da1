# Sends each probe through its cheapest filter, and runs the filters over a tile.
# Uses base: kernel buffers; scoring: probe gate matches; filtering: plan index words buckets

cdef enum:
    WORK_SIZE = 4 * PLANE + 4 * (TILE + 512)  # planes, and candidates
    FEW_MODELS = 8  # more are worth gathering places for

cdef struct Direct:  # a model that is filtered on its own
    uint32_t model
    Probe probes[2]  # a lone matrix has both its strands in the first
    Sieve sieve  # with no tables, the bounds are swept instead
    Bound bounds[2]  # if either has no terms, every window is scored


cdef Index new_index(size_t models, const Kernel* kernel, bint may_gather):
    if models <= FEW_MODELS or not may_gather or kernel.test_flanks == NULL:
        return WordIndex(2 * models)
    cdef Buckets buckets = Buckets(2 * models)
    buckets.kernel = kernel
    return buckets


@cython.final
cdef class Filters:
    """Finds the windows that pass any of several models. Probe 2m + 1 is model m's reverse strand."""

    cdef const Kernel* kernel
    cdef list tables
    cdef Buffer probes, direct
    cdef Index index
    cdef bint in_order  # whether matches are found by start
    cdef double cycles  # a window, as planned

    def __cinit__(self, models, str kernel, bint may_gather):
        """Each model is its matrices, their cutoffs and its strands. With no cutoffs it gets probes but no filter."""
        cdef size_t model, strand
        cdef Buffer memory = Buffer()
        cdef Plan* plans = <Plan*>memory.zeros(2 * len(models) * sizeof(Plan))
        cdef Target targets[2]
        cdef Probe probe
        cdef double saved = 0
        if not 0 < len(models) < 1 << 23:
            raise ValueError("number of models out of range")
        self.kernel, self.tables = kernel_named(kernel), []
        self.probes, self.direct = Buffer(), Buffer()
        cdef Index index = new_index(len(models), self.kernel, may_gather)
        rates = []
        for model, (matrices, cutoffs, strands) in enumerate(models):
            for strand in range(2):
                aim(targets + strand, matrices, cutoffs if strands >> strand & 1 else [], strand)
                self.tables.append(build_probe(targets + strand, &probe))
                self.probes.append(&probe, sizeof(Probe))
                if cutoffs:
                    index.plan(targets + strand, plans + 2 * model + strand)
            if cutoffs:
                saved += self.plan_without(targets, saved > index.cycles, plans + 2 * model)
                rates.append((plans[2 * model].candidate_rate, model))
        # Alone, a model gains more from finding its matches in order, unless even a bare sweep costs more than an index.
        if saved > index.cycles and (len(models) > 1 or 2 * self.kernel.sweep_cycles > index.cycles):
            self.index, self.cycles = index, index.cycles
        # The most selective models get the index's limited room.
        for _, model in sorted(rates):
            self.route(model, models[model][0], models[model][1], models[model][2], plans + 2 * model)
        if self.index is not None:
            self.index.seal()
        self.in_order = self.index is None and self.direct.size <= sizeof(Direct)

    cdef double plan_without(self, const Target* targets, bint is_indexing, Plan* plans) noexcept:
        """Plans a model's own filter, a sweep or a sieve. Returns the cycles that the index would save."""
        cdef double indexed = plans[0].index_cycles + plans[1].index_cycles, sweeping, sifting
        # No filter of its own could beat the index, so planning one is put off until `route` finds the index full.
        if is_indexing and indexed < self.kernel.sweep_cycles:
            plans[0].direct_cycles = INFINITY
            return 0
        plan_direct(targets, self.kernel, plans)
        plan_direct(targets + 1, self.kernel, plans + 1)
        sweeping = plans[0].direct_cycles + plans[1].direct_cycles
        sifting = plan_sieve(targets, self.kernel, &plans.sieve)
        if sifting < sweeping:
            plans[0].direct_cycles = plans[1].direct_cycles = sifting / 2
        else:
            plans.sieve.count = 0
        return max(0.0, min(sweeping, sifting) - indexed)

    cdef route(self, size_t model, matrices, cutoffs, int strands, Plan* plans):
        cdef double indexed = plans[0].index_cycles + plans[1].index_cycles
        cdef Target targets[2]
        cdef Direct own
        cdef int strand
        for strand in range(2):
            aim(targets + strand, matrices, cutoffs if strands >> strand & 1 else [], strand)
        if self.index is not None and indexed < plans[0].direct_cycles + plans[1].direct_cycles and self.index.has_room(plans):
            for strand in range(2):
                self.index.add(2 * model + strand, targets + strand, plans + strand)
            self.index.members += 2
            self.cycles += indexed
            return
        if plans[0].direct_cycles == INFINITY:
            self.plan_without(targets, False, plans)
        self.cycles += plans[0].direct_cycles + plans[1].direct_cycles
        own.model, own.sieve = model, plans.sieve
        memcpy(own.probes, <Probe*>self.probes.data + 2 * model, 2 * sizeof(Probe))
        if len(matrices) == 1:
            targets[0].matrices[1], targets[0].budgets[1] = targets[1].matrices[0], targets[1].budgets[0]
            self.tables.append(build_probe(targets, own.probes))
        own.probes[0].strands = 2
        own.bounds[0], own.bounds[1] = plans[0].bound, plans[1].bound
        self.direct.append(&own, sizeof(Direct))

    def routes(self):
        """How many probes take each filter."""
        cdef Direct own
        counts = {"sieve": 0, "sweep": 0, "none": 0}
        if self.index is not None:
            counts[self.index.name] = self.index.members
        for own in (<Direct*>self.direct.data)[:self.direct.size // sizeof(Direct)]:
            counts["sieve" if own.sieve.count else "sweep" if own.bounds[0].count and own.bounds[1].count else "none"] += 2
        return counts

    cdef Matches new_matches(self, const Rule* rules, const uint8_t* codes, int64_t origin):
        cdef size_t count = self.probes.size // sizeof(Probe)
        cdef Matches matches = Matches.__new__(Matches)
        matches.reserve(WORK_SIZE, self.index.work_size if self.index is not None else 0, count)
        if not self.in_order:
            matches.runs = Buffer.__new__(Buffer)
        matches.probes, matches.rules, matches.codes = <Probe*>self.probes.data, rules, codes
        matches.origin = matches.end = origin
        return matches

    cdef inline int drain(self, Matches matches) except -1 nogil:
        if self.index is not None:
            self.index.flush(matches)
        return matches.drain()

    cdef int run(self, int64_t first, int64_t last, const uint8_t* ahead, Matches matches) except -1 nogil:
        """Finds the matches that start in first:last, a tile at most. `ahead` is where the next tile will be read.

        Some wait for `drain`. An index may add true matches outside the range, but none before the origin.
        """
        cdef uint8_t* planes = matches.work
        cdef uint32_t* starts = <uint32_t*>(planes + 4 * PLANE)
        cdef const Direct* own
        cdef Tile tile
        cdef size_t i, skipped, found
        # Kernels start at a whole byte and end at a whole vector. The starts outside first:last are trimmed below.
        tile.planes, tile.origin, tile.ahead = planes, first & ~3, ahead
        tile.bytes = (last - tile.origin + 3) // 4
        if self.index is not None:
            self.index.filter(first, last, matches)
        matches.end = last
        if self.direct.size:
            self.kernel.spread(matches.codes + tile.origin // 4, tile.bytes + WIDTH_LIMIT // 4 + 2, planes)
        for i in range(self.direct.size // sizeof(Direct)):
            own, skipped = <Direct*>self.direct.data + i, 0
            if own.sieve.count:
                found = self.kernel.sift(&tile, &own.sieve, starts)
            elif own.bounds[0].count and own.bounds[1].count:
                found = self.kernel.sweep(&tile, own.bounds, starts)
            else:
                for found in range(<size_t>(last - first)):
                    starts[found] = first + found
                found = last - first
            while found and starts[found - 1] >= last:
                found -= 1
            while skipped < found and starts[skipped] < first:
                skipped += 1
            if matches.ranks != NULL:
                matches.rank(starts + skipped, found - skipped)
            elif found > skipped:
                matches.score(2 * own.model, own.probes, starts + skipped, found - skipped)
        return 0
