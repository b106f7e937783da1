# Scans a chunk with any number of gates: filter, score exactly, sort, find partners.
# Uses base: kernel buffers; sequence: block chunk; scoring: probe partner gate pvalues ranks matches order;
#   filtering: buckets filters nearby; hits: mask sites findings

cdef enum:
    TASK_WINDOWS = 1 << 22
    TASK_CYCLES = 50000000  # keeps an interrupt prompt
    TILE_HITS = 1 << 20
    SPAN_GAP = 256  # spans closer than this are filtered as one
    FEW_WINDOWS = 1 << 17  # leave buckets nearly empty
    FILLING_TASK = 3 << 17  # windows. Where hits are so many that tasks are shorter, buckets lose to the word index

cdef enum Masking:
    NO_MASKING
    BETWEEN_TASKS
    WHOLE  # the task has no neighbour


@cython.final
cdef class Engine:
    """Any number of threads may share it: its one change is `short_filters`, built by one thread and set when whole."""

    cdef readonly list gates
    cdef readonly Lanes lanes
    cdef readonly PValues pvalues
    cdef Buffer rules, ranks
    cdef PartnerFinder finder
    cdef bint has_partners, by_context, has_given_scores
    cdef int64_t tile
    cdef size_t match_budget  # a scan stops early past this many, so that memory stays bounded
    cdef readonly Filters filters, short_filters
    cdef int64_t short_work
    cdef str kernel
    cdef readonly int64_t reach
    cdef readonly int64_t stride  # window starts that make one task of modest time and memory

    def __cinit__(self, gates, bytes orientations, str kernel, double hit_rate):
        cdef Gate gate
        self.gates, self.rules = list(gates), Buffer()
        for gate in self.gates:
            self.rules.append(&gate.rule, sizeof(Rule))
            self.reach = max(self.reach, gate.reach)
            self.by_context |= gate.rule.by_context
            self.has_given_scores |= gate.rule.given.entries != NULL
        self.lanes = Lanes(bytes([gate.rule.width for gate in self.gates]), orientations)
        self.kernel, self.pvalues = kernel, PValues(self.gates)
        self.filters = self.new_filters(True)
        # A task's hits should stay in L2, yet a library needs enough of them to fill its buckets and queues.
        cdef double task_hits = min(8192 + 96 * len(self.gates), 3 << 16)
        cdef double task_windows = TASK_CYCLES / max(self.filters.cycles, 0.5)
        self.match_budget = <size_t>max(2 * task_hits, 1 << 16)
        self.stride = <int64_t>max(64.0, min(task_hits / max(hit_rate, 1e-9), task_windows, <double>TASK_WINDOWS))
        # A repeat may make a hit of every window in a tile, for every model.
        self.tile = max(256, min(<int64_t>TILE, max(self.stride // 16, TILE_HITS // len(self.gates)) & ~255))
        partnered = [gate for gate in self.gates if gate.partner is not None]
        self.has_partners = len(partnered)
        if len(partnered) == 1 and (<Gate>partnered[0]).rule.partner.offset == OUTSIDE:
            self.finder = PartnerFinder(partnered[0], kernel)
        if len(self.gates) == 1 and self.filters.in_order and not self.lanes.are_oriented and not self.has_given_scores:
            self.ranks = rank_table(self.gates[0], <Probe*>self.filters.probes.data)

    @property
    def is_ranked(self):
        return self.ranks is not None

    cdef Filters new_filters(self, bint may_gather):
        cdef Gate gate
        return Filters([(gate.matrices, gate.cutoffs, gate.rule.strands) for gate in self.gates], self.kernel, may_gather)

    cdef Filters filters_for(self, Chunk chunk, int64_t weight):
        """Short chunks and short tasks get filters of their own, once their weights add up to FEW_WINDOWS."""
        cdef bint fills_buckets = chunk.stop - chunk.start >= FEW_WINDOWS and self.stride >= FILLING_TASK
        if fills_buckets or not isinstance(self.filters.index, Buckets):
            return self.filters
        if self.short_work < FEW_WINDOWS:
            self.short_work += weight
            if self.short_work >= FEW_WINDOWS:
                self.short_filters = self.new_filters(False)
        return self.filters if self.short_filters is None else self.short_filters

    cdef Matches new_matches(self, Filters filters, Block block, int64_t origin, bint mask):
        cdef Matches matches = filters.new_matches(<Rule*>self.rules.data, block.codes, origin)
        if mask and self.ranks is not None:
            matches.ranks, matches.kmer_mask = <uint16_t*>self.ranks.data, self.ranks.size // 2 - 1
        return matches

    def scan(self, Chunk chunk not None, int64_t start, int64_t stop, bint mask):
        """The hits from `start` on, up to `stop` unless they are too many.

        With `mask` they are masked, but for those that another task's hits could overlap.
        """
        # By then, short chunks have lost about as much time as those filters take to build.
        cdef Filters filters = self.filters_for(chunk, min(chunk.stop - chunk.start, <int64_t>4 * BUCKET_WORDS))
        cdef Matches matches = self.new_matches(filters, chunk.block, start, mask)
        with nogil:
            stop = self.find_matches(filters, chunk, start, min(stop, start + TASK_WINDOWS), matches)
        cdef Findings findings = Findings.__new__(Findings, self.lanes)
        cdef Buffer work = borrow_buffer(spare_scratch)
        self.settle(chunk, matches, stop, BETWEEN_TASKS if mask else NO_MASKING, work, findings)
        return_buffer(spare_scratch, work)
        return findings

    cdef int64_t find_matches(
        self, Filters filters, Chunk chunk, int64_t start, int64_t stop, Matches matches
    ) except -1 nogil:
        cdef const Span* span = chunk.span_from(start)
        cdef const Span* spans_end = <Span*>(chunk.spans.data + chunk.spans.size)
        cdef const uint8_t* ahead
        cdef int64_t last
        while span < spans_end and max(start, span.first) < stop:
            start = max(start, span.first)
            last = min(stop, (start & ~3) + self.tile)
            # Short spans that lie close share a tile. Windows between them are dropped when the sites are listed.
            while span.last < last and span + 1 < spans_end and span[1].first < min(last, span.last + SPAN_GAP):
                span += 1
            last = min(last, span.last)
            # Filters and indexes read past the tile's last window, so packing stays that far ahead.
            chunk.block.pack_up_to(last + 4 * WIDTH_LIMIT)
            ahead = chunk.block.unpacked if chunk.block.unpacked != NULL else matches.codes + start // 4
            if not chunk.block.is_all_unknown(start, last):
                filters.run(start, last, ahead, matches)
            start = last
            span += span.last <= last
            if matches.found.size >= self.match_budget * matches.item_size():
                stop = last
        filters.drain(matches)
        chunk.block.pack_up_to(chunk.block.end)
        return stop

    cdef int settle(self, Chunk chunk, Matches matches, int64_t stop, Masking masking, Buffer work, Findings findings) except -1:
        """Turns the matches into the findings."""
        cdef size_t count = matches.found.size // matches.item_size()
        findings.chunk, findings.origin, findings.stop = chunk, matches.origin, stop
        findings.count = findings.taken = work.size = 0
        cdef Matches partners = None
        if self.finder is not None and self.finder.pays_off(count, 1.0 / len(self.gates), stop - matches.origin):
            partners = self.finder.new_matches()
        # The same call with and without the GIL: for a few hits, releasing it costs more than the work.
        if count > FEW_HITS:
            with nogil:
                self.list_sites(matches, partners, masking, work, findings)
        elif count:
            self.list_sites(matches, partners, masking, work, findings)
        return 0

    cdef int list_sites(
        self, Matches matches, Matches partners, Masking masking, Buffer work, Findings findings
    ) except -1 nogil:
        cdef const Rule* rules = <Rule*>self.rules.data
        cdef const Span* span = findings.chunk.span_from(matches.origin)
        cdef Site* sites = <Site*>findings.sites.room(matches.found.size // matches.item_size() * sizeof(Site))
        cdef size_t count
        cdef Nearby nearby
        cdef int64_t origin = 0 if masking == WHOLE else matches.origin
        cdef int64_t stop = 2LL * BLOCK_LIMIT if masking == WHOLE else findings.stop
        if matches.ranks != NULL:
            count = ranked_sites(rules, findings.chunk.block, span, matches, origin, stop, sites)
        else:
            count = matches.found.size // sizeof(Site)
            put_in_order(matches, work, sites)
            count = keep_inside(sites, count, matches.end, self.lanes.lanes, findings.chunk.block, span)
        if self.has_given_scores:
            count = keep_reaching(rules, findings.chunk.block.codes, sites, count)
        if self.lanes.are_oriented and findings.chunk.on_plus is not None and count:
            count = keep_on_own_strand(findings.chunk, self.lanes.lanes, sites, count)
        findings.count = count
        # Masking first spares the search for the dropped sites' partners, unless those decide which sites stand.
        if masking != NO_MASKING and not self.by_context:
            findings.mask_between(origin, stop, matches.ranks != NULL, work)
        if self.has_partners and findings.count:
            nearby.search, work.size = NULL, 0
            if partners is not None:
                self.finder.find(findings.chunk.block, sites, findings.count, partners, work, &nearby)
            add_spacers(rules, findings.chunk.block, span, nearby, sites, findings.count)
        if self.by_context:
            findings.count = keep_in_context(rules, sites, findings.count)
            if masking != NO_MASKING:
                findings.mask_between(origin, stop, False, work)
        return 0
