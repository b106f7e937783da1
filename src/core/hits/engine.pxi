# Scans a chunk with any number of gates: filter, score exactly, sort, find partners.

cdef enum:
    TASK_CYCLES = 50000000  # keeps an interrupt prompt
    SHORT_CALL = 2048  # letters that take less time to scan than the GIL to hand over
    SPAN_GAP = 256  # spans closer than this are filtered as one


@cython.final
cdef class Engine:
    """Read-only once built, so any number of threads may share it."""

    cdef readonly list gates
    cdef readonly bytes widths
    cdef Buffer rules, ranks
    cdef PartnerFinder finder
    cdef bint has_partners
    cdef int sites_per_match
    cdef int64_t tile
    cdef size_t match_budget  # a scan stops early past this many, so that memory stays bounded
    cdef readonly Filters filters
    cdef readonly int64_t reach
    cdef readonly int64_t stride  # window starts that make one task of modest time and memory

    def __cinit__(self, gates, str kernel, double hit_rate):
        cdef Gate gate
        self.gates, self.rules = list(gates), Buffer()
        for gate in self.gates:
            self.rules.append(&gate.rule, sizeof(Rule))
            self.reach = max(self.reach, gate.reach)
            self.sites_per_match = max(self.sites_per_match, 1 + gate.rule.by_context)
        self.widths = bytes([gate.rule.width for gate in self.gates])
        self.filters = Filters([(gate.matrices, gate.cutoffs, gate.strands) for gate in self.gates], kernel)
        # A task's hits should stay in L2, yet a library needs enough of them to fill its buckets and queues.
        cdef double task_hits = min(8192 + 192 * len(self.gates), 3 << 16)
        cdef double task_windows = TASK_CYCLES / max(self.filters.cycles, 0.5)
        self.match_budget = <size_t>max(2 * task_hits, 1 << 16)
        self.stride = <int64_t>max(64.0, min(task_hits / max(hit_rate, 1e-9), task_windows, <double>TASK_WINDOWS))
        self.tile = min(<int64_t>TILE, max(64, self.stride // 16))
        partnered = [gate for gate in self.gates if gate.partner is not None]
        self.has_partners = len(partnered)
        if len(partnered) == 1 and (<Gate>partnered[0]).rule.partner.offset == OUTSIDE:
            self.finder = PartnerFinder(partnered[0], kernel)
        if len(self.gates) == 1 and self.filters.in_order:
            self.ranks = rank_table(self.gates[0], <Probe*>self.filters.probes.data)

    @property
    def is_ranked(self):
        return self.ranks is not None

    cdef Matches new_matches(self, Block block, int64_t origin, bint for_masking):
        cdef Matches matches = self.filters.new_matches(block.codes, origin)
        if for_masking and self.ranks is not None:
            matches.ranks, matches.kmer_mask = <uint16_t*>self.ranks.data, self.ranks.size // 2 - 1
        return matches

    def scan(self, Chunk chunk not None, int64_t start, int64_t stop, bint pvalues, bint for_masking):
        """The hits from `start` on, up to `stop` unless they are too many.

        `for_masking` allows it to leave out hits that masking would drop.
        """
        cdef Matches matches = self.new_matches(chunk.block, start, for_masking)
        with nogil:
            stop = self.find_matches(chunk, start, min(stop, start + TASK_WINDOWS), matches)
        return self.findings_of(chunk, matches, stop, pvalues)

    def scan_short(self, letters, bint skip_masked, bint mask):
        """All hits of one sequence, in one call. None if it is too long for one task, or is not all letters."""
        if len(letters) > min(self.stride, <int64_t>16 * TILE) or not letters.isascii():
            return None
        cdef View text = View.__new__(View, letters)
        cdef int64_t origin = 0, stop
        cdef Chunk chunk = cut_chunk(text, &origin, 1, 0, 0, text.size, 0, text.size, self.filters.kernel, skip_masked)
        cdef Matches matches = self.new_matches(chunk.block, chunk.start, mask)
        try:
            if text.size <= SHORT_CALL:
                stop = self.find_matches(chunk, chunk.start, chunk.stop, matches)
            else:
                with nogil:
                    stop = self.find_matches(chunk, chunk.start, chunk.stop, matches)
        except BadLetter:
            return None
        if stop < chunk.stop:
            return None
        if not matches.items.size:
            return b""
        cdef Findings findings = self.findings_of(chunk, matches, stop, True)
        hits = findings.hits_up_to(findings.count)
        if mask and findings.count > 1:
            Masker.__new__(Masker, self.widths).feed(hits, 1, 0)
        return hits

    cdef int64_t find_matches(self, Chunk chunk, int64_t start, int64_t stop, Matches matches) except -1 nogil:
        cdef const Span* span = chunk.span_from(start)
        cdef const Span* spans_end = <Span*>(chunk.spans.data + chunk.spans.size)
        cdef const uint8_t* ahead
        cdef int64_t last
        while span < spans_end and max(start, span.first) < stop:
            start = max(start, span.first)
            last = min(stop, (start & ~3) + self.tile)
            while span.last < last and span + 1 < spans_end and span[1].first < min(last, span.last + SPAN_GAP):
                span += 1
            last = min(last, span.last)
            chunk.block.pack_up_to(last + 4 * WIDTH_LIMIT)
            ahead = chunk.block.unpacked if chunk.block.unpacked != NULL else matches.codes + start // 4
            if not chunk.block.is_all_unknown(start, last):
                self.filters.run(start, last, ahead, matches)
            start = last
            span += span.last <= last
            if matches.items.size >= self.match_budget * sizeof(Item):
                stop = last
        self.filters.drain(matches)
        chunk.block.pack_up_to(chunk.block.end)
        return stop

    cdef Findings findings_of(self, Chunk chunk, Matches matches, int64_t stop, bint pvalues):
        cdef Findings findings = Findings.__new__(Findings)
        findings.chunk, findings.widths, findings.stop = chunk, self.widths, stop
        findings.sites = borrow_buffer(spare_sites)
        if not self.filters.in_order:
            matches.spare = borrow_buffer(spare_scratch)
        cdef const uint8_t* widths = self.widths
        cdef size_t count = matches.items.size // (sizeof(Item) if matches.ranks == NULL else sizeof(Ranked))
        cdef Matches partners = None
        if self.finder is not None and self.finder.pays_off(count, 1.0 / len(self.gates), stop - matches.origin):
            partners = self.finder.filters.new_matches(NULL, 0)
            partners.spare = borrow_buffer(spare_scratch)
        if count > FEW_HITS:
            with nogil:
                self.list_sites(matches, count, partners, widths, pvalues, findings)
        elif count:
            self.list_sites(matches, count, partners, widths, pvalues, findings)
        return findings

    cdef int list_sites(
        self, Matches matches, size_t count, Matches partners, const uint8_t* widths, bint pvalues, Findings findings
    ) except -1 nogil:
        cdef const Rule* rules = <Rule*>self.rules.data
        cdef const Span* span = findings.chunk.span_from(matches.origin)
        cdef size_t most = count * self.sites_per_match * sizeof(Site)
        cdef Site* sites = <Site*>findings.sites.room(most)
        cdef Site* judged = sites if self.filters.in_order else <Site*>matches.spare.room(most)
        cdef const uint64_t* order = NULL
        cdef Nearby nearby
        if matches.ranks != NULL:
            count = ranked_sites(rules, findings.chunk.block, span, matches, findings.stop, sites)
        else:
            count = judge(rules, matches, judged)
            # Before the sort, while each motif's sites still come in runs that share a table.
            if pvalues:
                add_pvalues(rules, judged, count)
            if not self.filters.in_order:
                order = sorted_order(judged, count, 2 * self.rules.size // sizeof(Rule), matches)
            count = keep_inside(judged, order, count, widths, findings.chunk.block, span, sites)
        if self.has_partners and count:
            nearby.search = NULL
            if partners is not None:
                self.finder.find(findings.chunk.block, sites, count, partners, &nearby)
            count = add_spacers(rules, findings.chunk.block, span, nearby, sites, count)
        findings.count = count
        return 0
