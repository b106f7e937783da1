# Scans a chunk with any number of gates: filter, score exactly, sort, annotate.

cdef enum:
    MATCH_BUDGET = 1 << 16  # a scan stops early past this many, so that memory stays bounded
    SPAN_GAP = 256  # spans closer than this are filtered as one


@cython.final
cdef class Engine:
    """Read-only once built, so any number of threads may share it. Probe 2m + 1 is model m's reverse strand."""

    cdef const Kernel* kernel
    cdef list gates, tables
    cdef Buffer rules, probes, direct  # `direct` numbers the probes that bypass the index
    cdef WordIndex index
    cdef size_t probe_count
    cdef bint any_sweep, any_partner
    cdef int64_t tile
    cdef readonly int64_t reach
    cdef readonly int64_t stride  # window starts that make one task of modest time and memory

    def __cinit__(self, gates, str kernel, double hit_rate):
        cdef Gate gate
        self.kernel = kernel_named(kernel)
        self.gates, self.tables = list(gates), []
        self.rules, self.probes, self.direct = Buffer(), Buffer(), Buffer()
        self.probe_count = 2 * len(self.gates)
        if not 0 < self.probe_count < 1 << 24:
            raise ValueError("number of gates out of range")
        for gate in self.gates:
            self.rules.append(&gate.rule, sizeof(Rule))
            self.reach = max(self.reach, gate.reach)
            self.any_partner |= gate.rule.partner != NULL
        cdef double cycles = self.route_probes()
        self.stride = <int64_t>max(64.0, min(MATCH_BUDGET / 2 / max(hit_rate, 1e-9), 5e7 / max(cycles, 0.5)))
        self.tile = min(<int64_t>TILE, self.stride)

    cdef double route_probes(self) except -1:
        """Builds the probes and sends each through its cheapest filter. Returns the cycles a window."""
        cdef Buffer plan_memory = Buffer(), words = Buffer(), terms
        cdef Plan* plans = <Plan*>plan_memory.zeros(self.probe_count * sizeof(Plan))
        cdef Probe* probes = <Probe*>self.probes.zeros(self.probe_count * sizeof(Probe))
        cdef WordIndex index = WordIndex(self.probe_count)
        cdef Target target
        cdef Plan* plan
        cdef uint32_t number
        cdef double saved = 0, cycles = 0
        live = []
        for number in range(self.probe_count):
            self.aim_at(number, &target)
            self.tables.append(build_probe(&target, probes + number))
            if max(target.budgets[0], target.budgets[1]) >= 0:
                live.append(number)
                plan = plans + number
                plan_sweep(&target, self.kernel, plan)
                plan_index(&target, index.length, index.stride, plan)
                saved += max(0.0, plan.direct_cycles - plan.index_cycles)
        if saved > CYCLES_PER_LOOKUP / index.stride:
            self.index = index

        # The most selective probes get the index's limited room.
        for _, number in sorted([(plans[number].candidate_rate, number) for number in live]):
            plan = plans + number
            if self.index is not None and plan.index_cycles < plan.direct_cycles and index.has_room(plan):
                self.aim_at(number, &target)
                index.add(number, &target, plan, words)
                cycles += plan.index_cycles
            else:
                terms = Buffer()
                terms.append(plan.terms, plan.term_count * sizeof(Term))
                self.tables.append(terms)
                probes[number].terms, probes[number].term_count = <Term*>terms.data, plan.term_count
                self.any_sweep |= plan.term_count > 0
                self.direct.append(&number, 4)
                cycles += plan.direct_cycles
        if self.index is not None:
            index.seal()
        return cycles

    cdef aim_at(self, size_t number, Target* target):
        cdef Gate gate = self.gates[number // 2]
        aim(target, gate.matrices, gate.cutoffs, number % 2)

    def routes(self):
        """How many probes go through the index, through the sweep, and through no filter."""
        cdef const Probe* probes = <Probe*>self.probes.data
        cdef uint32_t number
        swept = [probes[number].term_count > 0 for number in (<uint32_t*>self.direct.data)[:self.direct.size // 4]]
        return self.index.members if self.index is not None else 0, sum(swept), len(swept) - sum(swept)

    def scan(self, Chunk chunk not None, int64_t start, int64_t stop):
        """Hits from `start` on, in order, and the position reached: `stop`, unless they were too many."""
        cdef Matches matches = Matches()
        cdef Queues queues = Queues(self.probe_count) if self.index is not None else None
        cdef Buffer work = borrow_buffer(), memos = self.new_memos()
        cdef Item* ordered
        cdef size_t count
        matches.probes, matches.codes = <Probe*>self.probes.data, chunk.block.codes
        matches.origin, matches.probe_bits = start, bit_length(self.probe_count - 1)
        with nogil:
            stop = self.find_matches(chunk, start, stop, queues, matches, work)
            count = matches.items.size // sizeof(Item)
            ordered = sort_items(matches.items, bit_length(stop - start) + matches.probe_bits)
        return_buffer(work)

        hits = blank_bytearray(count * sizeof(Hit))
        cdef Hit* out = <Hit*>PyByteArray_AsString(hits)
        with nogil:
            count = self.annotate(chunk, matches, ordered, count, <PartnerMemo*>memos.data, out)
        PyByteArray_Resize(hits, count * sizeof(Hit))
        return hits, stop

    cdef Buffer new_memos(self):
        cdef Buffer memos = Buffer()
        if self.any_partner:
            memos.zeros(REMEMBERED_WORDS * sizeof(PartnerMemo))
        return memos

    cdef int64_t find_matches(
        self, Chunk chunk, int64_t start, int64_t stop, Queues queues, Matches matches, Buffer work
    ) except -1 nogil:
        cdef uint8_t* planes = work.room(64 + 4 * PLANE + 4 * TILE)
        planes += -<size_t>planes & 63
        cdef const Span* span = chunk.span_from(start)
        cdef const Span* spans_end = <Span*>(chunk.spans.data + chunk.spans.size)
        cdef int64_t last
        while span < spans_end and max(start, span.first) < stop:
            start = max(start, span.first)
            last = min(stop, (start & ~3) + self.tile)
            while span.last < last and span + 1 < spans_end and span[1].first < min(last, span.last + SPAN_GAP):
                span += 1
            last = min(last, span.last)
            self.filter_tile(start, last, planes, queues, matches)
            start = last
            span += span.last <= last
            if matches.items.size >= MATCH_BUDGET * sizeof(Item):
                stop = last
        if self.index is not None:
            self.index.drain(queues, matches)
        return stop

    cdef int filter_tile(self, int64_t first, int64_t last, uint8_t* planes, Queues queues, Matches matches) except -1 nogil:
        cdef uint32_t* starts = <uint32_t*>(planes + 4 * PLANE)
        cdef size_t origin = first & ~3, size = (last - origin + 3) // 4, count, i
        cdef const Probe* probe
        cdef uint32_t number
        if self.index is not None:
            self.index.filter(first, last, queues, matches)
        if self.any_sweep:
            self.kernel.spread(matches.codes + origin // 4, size + WIDTH_LIMIT // 4 + 1, planes)
        for number in (<uint32_t*>self.direct.data)[:self.direct.size // 4]:
            probe = matches.probes + number
            if probe.term_count:
                count = self.kernel.sweep(planes, size, probe.terms, probe.term_count, origin, starts)
            else:
                count = last - first
                for i in range(count):
                    starts[i] = first + i
            matches.verify(number, starts, count, first, last)
        return 0

    cdef size_t annotate(
        self, Chunk chunk, Matches matches, const Item* items, size_t count, PartnerMemo* memos, Hit* out
    ) noexcept nogil:
        """Drops matches over unknown bases or a span's edge, and lets the gate decide on the rest."""
        cdef const Span* span = chunk.span_from(matches.origin)
        cdef const Rule* rule
        cdef Hit* hit = out
        cdef int64_t start, energy
        cdef size_t i, number
        cdef int chosen, spacer
        for i in range(count):
            start = matches.origin + <int64_t>(items[i].key >> matches.probe_bits)
            number = items[i].key & ((1ULL << matches.probe_bits) - 1)
            rule = <Rule*>self.rules.data + number // 2
            while span.last <= start:
                span += 1
            if start < span.first or start + rule.width > span.limit or any_unknown(chunk.block.unknown, start, rule.width):
                continue
            spacer = NO_SPACER
            if rule.partner != NULL:
                spacer = spacer_at(rule.partner, chunk.block, span, start, start + rule.width, memos)
            chosen = decide(rule, items[i].value, spacer, &energy)
            if energy > rule.cutoffs[chosen]:
                continue
            hit.start, hit.record, hit.spacer = start + span.shift, span.record, spacer
            hit.model, hit.reverse, hit.detector = number // 2, number % 2, rule.detectors[chosen]
            hit.energy, hit.pvalue = energy, cumulative_at(&rule.cdfs[chosen], energy)
            copy_bases(matches.codes, start, rule.width, hit.bases)
            hit += 1
        return hit - out

    def fill_energies(self, Chunk chunk not None, size_t model, track):
        """Writes one model's energy in nats at each known window of one record into doubles [start][strand]."""
        cdef Gate gate = self.gates[model]
        cdef View target = View(track, True)
        cdef Buffer memos = self.new_memos()
        cdef const Rule* rule = &gate.rule
        cdef const Probe* probe
        cdef const Span* span = <Span*>chunk.spans.data
        cdef int64_t start, energy
        cdef int strand, spacer = NO_SPACER
        if chunk.record_count != 1:
            raise ValueError("one record expected")
        with nogil:
            for start in range(span.first, min(span.last, span.limit - rule.width + 1, target.size // 16 - span.shift)):
                if any_unknown(chunk.block.unknown, start, rule.width):
                    continue
                if rule.by_context:
                    spacer = spacer_at(rule.partner, chunk.block, span, start, start + rule.width, <PartnerMemo*>memos.data)
                for strand in range(2):
                    probe = <Probe*>self.probes.data + 2 * model + strand
                    decide(rule, excess_at(probe.pair_costs, probe.pairs, chunk.block.codes, start), spacer, &energy)
                    (<double*>target.data)[2 * (start + span.shift) + strand] = <double>energy / NAT
