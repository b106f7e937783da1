# Finds the partners of many sites at once: the bases around each are put end to end, and filtered as one sequence.
# Uses base: kernel buffers; sequence: block chunk; scoring: partner gate matches order; filtering: filters

cdef double CYCLES_PER_SPACER = 200
cdef int64_t FAR = 1LL << 40

cdef enum:
    COPIED = 32  # bytes of a short neighbourhood that are copied, needed or not
    MARGIN = 256  # bytes that filters may read on either side

cdef struct Nearby:
    # The partners' starts, between two that are FAR away. Each pointer only moves on, as the sites do.
    const PartnerSearch* search
    const int64_t* left  # the last that ends at the nearest spacer or more before the site
    const int64_t* right  # the first that starts that far after it; with a nearest of 0, the one after `left`


cdef inline int spacer_among(Nearby* nearby, const Span* span, int64_t start, int64_t end) noexcept nogil:
    cdef const PartnerSearch* search = nearby.search
    cdef int64_t before, after
    while nearby.left[1] + search.width + search.nearest <= start:
        nearby.left += 1
    while nearby.right[0] < (end + search.nearest if search.nearest else max(start - search.width + 1, span.floor)):
        nearby.right += 1
    before = start - nearby.left[0] - search.width if nearby.left[0] >= span.floor else FAR
    after = max(0, nearby.right[0] - end) if nearby.right[0] + search.width <= span.ceiling else FAR
    return min(before, after) if min(before, after) <= search.farthest else NO_SPACER


@cython.final
cdef class PartnerFinder:
    """For a scan in which just one model has a partner."""

    cdef Filters filters
    cdef Partner partner
    cdef Rule rule  # by which all that passes the partner's probes is a site
    cdef int64_t before, size  # a site's neighbourhood: the bases before its start, and its bytes in all

    def __cinit__(self, Gate gate not None, str kernel):
        self.partner = gate.partner
        self.filters = Filters([(self.partner.matrices, self.partner.cutoffs, 3)], kernel, False)
        self.rule.matrix_count = 1
        self.before = gate.reach - gate.rule.width
        self.size = (self.before + gate.reach + 6) // 4

    cdef inline int64_t most_bytes(self, int64_t sites, int64_t windows) noexcept nogil:
        return min(sites * self.size, windows // 4 + 1 + self.size)

    cdef inline bint pays_off(self, int64_t sites, double share, int64_t windows) noexcept nogil:
        """`share` of the sites are the model's own."""
        return sites * share * CYCLES_PER_SPACER > 1000 + 4 * self.most_bytes(sites, windows) * (self.filters.cycles + 0.1)

    cdef Matches new_matches(self):
        return self.filters.new_matches(&self.rule, NULL, 0)

    cdef int find(
        self, Block block, const Site* sites, size_t count, Matches matches, Buffer work, Nearby* nearby
    ) except -1 nogil:
        """For one or more sites in order. The list will lie in `work`."""
        cdef int64_t most = self.most_bytes(count, sites[count - 1].start - sites[0].start), first = 4 * MARGIN, last
        cdef uint32_t* places = <uint32_t*>work.room(4 * (count + 1) + most + 2 * MARGIN)
        cdef uint8_t* joined = <uint8_t*>(places + count + 1)
        cdef int64_t end = 4 * self.join(block, sites, count, joined, places)
        matches.codes = joined
        while first < end:
            last = min(end, first + TILE)
            self.filters.run(first, last, joined + first // 4, matches)
            first = last
        self.filters.drain(matches)

        cdef size_t found = matches.found.size // sizeof(Site), listed = 1, site = 0, i
        cdef int width = self.partner.search.width
        cdef int64_t place, start
        cdef Site* partners = <Site*>matches.found.room(matches.found.size)
        put_in_order(matches, matches.memory, partners)
        work.size = (4 * (count + 1) + 7) & ~7
        cdef int64_t* starts = <int64_t*>work.room(8 * (found + 2))
        places = <uint32_t*>work.data
        for i in range(found):
            place = partners[i].start
            while places[site + 1] <= place:
                site += 1
            # Back from the joined sequence to the block. A neighbourhood starts at a whole byte in both.
            starts[listed] = start = ((sites[site].start - self.before) & ~3) + place - places[site]
            # One that runs out of its neighbourhood is an accident of the joining.
            if place + width <= places[site] + 4 * self.size and start + width <= block.end:
                listed += block.is_known(start, width)
        starts[0], starts[listed] = -FAR, FAR
        nearby.search, nearby.left, nearby.right = &self.partner.search, starts, starts
        return 0

    cdef int64_t join(self, Block block, const Site* sites, size_t count, uint8_t* joined, uint32_t* places) noexcept nogil:
        """Neighbourhoods that overlap share their bytes. Sets where each begins, and returns the last one's end."""
        cdef const uint8_t* codes = block.codes
        cdef int64_t size = self.size, before = self.before, readable = block.end // 4 + 1
        cdef int64_t end = MARGIN, byte, previous = -size, fresh
        cdef size_t i
        for i in range(count):
            byte = (sites[i].start - before) >> 2
            fresh, previous = min(size, byte - previous), byte
            end += fresh
            places[i] = 4 * (end - size)
            # A copy of fixed size is one or two instructions. What it copies too much is overwritten, or lies in the
            # margin.
            if size <= COPIED:
                memcpy(joined + end - size, codes + byte, COPIED)
            elif byte + size - fresh < readable:
                memcpy(joined + end - fresh, codes + byte + size - fresh, fresh - max(0, byte + size - readable))
        places[count] = 0xFFFFFFFF
        return end
