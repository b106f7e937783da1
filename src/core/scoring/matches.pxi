# Scores the candidates of every filter exactly, and makes sites of those that pass.
# Uses base: kernel buffers sort; sequence: block; scoring: probe partner gate

cdef enum:
    QUEUE = 64  # candidates gathered for a probe before it scores them, with its table in cache
    UNRANKED = 512  # the same, for a rank table
    OVERSHOOT = 128  # how far past the starts asked for an index may find matches

cdef struct Queues:
    uint32_t* starts
    uint8_t* lengths
    size_t count

cdef struct Candidates:
    const uint8_t* codes
    const uint32_t* starts
    size_t count

cdef struct Ranked:
    uint32_t start, rank


cdef inline bint enqueue(Queues queues, size_t number, uint32_t start, bint wanted) noexcept nogil:
    """Returns whether the probe's queue is now full."""
    cdef size_t length = queues.lengths[number]
    # Always stored, and counted only if wanted, which needs no branch. A full queue must be emptied at once.
    queues.starts[number * QUEUE + length] = start
    queues.lengths[number] = length = length + wanted
    return length == QUEUE


cdef inline uint64_t excess_of(const uint64_t* costs, int pairs, const uint8_t* codes, uint32_t start) noexcept nogil:
    """As `excess_at`, for a constant number of pairs."""
    cdef uint64_t bases = bases_at(codes, start), excess = 0
    cdef int i
    # One load holds 29 bases or more, so 14 pairs come from a register.
    for i in range(min(pairs, 14)):
        excess += costs[16 * i + (bases >> 4 * i & 15)]
    return excess if pairs <= 14 else excess + excess_at(costs + 16 * 14, pairs - 14, codes, start + 28)


cdef inline Site* keep_passing(const Probe* probe, int pairs, Candidates listed, Site site, Site* out) noexcept nogil:
    """For one matrix, on one strand or on both."""
    cdef const uint64_t* costs = probe.pair_costs
    cdef uint64_t bias = probe.bias, excess
    cdef int32_t best = site.energy
    cdef uint32_t start
    cdef Site other = site
    other.reverse = True
    # Each is always stored, and kept by moving on.
    for start in listed.starts[:listed.count]:
        excess = excess_of(costs, pairs, listed.codes, start)
        out[0] = site
        out.start, out.energy = start, best + <uint32_t>excess
        out += ~(excess + bias) >> 31 & 1
        if probe.strands == 2:
            out[0] = other
            out.start, out.energy = start, best + (excess >> 32)
            out += ~(excess + bias) >> 63
    return out


cdef inline Site* keep_better(
    const Probe* probes, int pairs, Candidates listed, const Rule* rule, Site site, Site* out
) noexcept nogil:
    """For a gate of two matrices. One that goes by context gets a site for each that passes, until the spacer is known."""
    cdef uint64_t excess
    cdef uint32_t start
    cdef int strand, turn, chosen
    cdef int64_t energy
    for start in listed.starts[:listed.count]:
        for strand in range(probes.strands):
            excess = excess_of(probes[strand].pair_costs, pairs, listed.codes, start)
            for turn in range(1 + rule.by_context):
                chosen = turn if rule.by_context else lower_matrix(rule, excess)
                energy = energy_of(rule, excess, chosen)
                out[0] = site
                out.start, out.energy, out.detector, out.reverse = start, energy, rule.detectors[chosen], site.reverse | strand
                out += (energy <= rule.cutoffs[chosen]) & passes(probes + strand, excess)
    return out


cdef inline Site* keep_sites(
    const Probe* probe, int pairs, Candidates listed, const Rule* rule, Site site, Site* out
) noexcept nogil:
    if rule.matrix_count == 1:
        return keep_passing(probe, pairs, listed, site, out)
    return keep_better(probe, pairs, listed, rule, site, out)


cdef Site* scored(const Probe* probe, Candidates listed, const Rule* rule, Site site, Site* out) noexcept nogil:
    """`site` has what all its sites share. `out` needs room for every candidate on each strand and matrix."""
    # A constant width lets the compiler unroll the sum, so the common ones get a copy each.
    if probe.pairs == 3:
        return keep_sites(probe, 3, listed, rule, site, out)
    if probe.pairs == 4:
        return keep_sites(probe, 4, listed, rule, site, out)
    if probe.pairs == 5:
        return keep_sites(probe, 5, listed, rule, site, out)
    if probe.pairs == 6:
        return keep_sites(probe, 6, listed, rule, site, out)
    if probe.pairs == 7:
        return keep_sites(probe, 7, listed, rule, site, out)
    if probe.pairs == 8:
        return keep_sites(probe, 8, listed, rule, site, out)
    return keep_sites(probe, probe.pairs, listed, rule, site, out)


@cython.final
cdef class Matches:
    """One scan's windows that passed a probe, and its working memory."""

    cdef Buffer found  # Sites, or with a rank table, Ranked
    cdef Buffer runs  # unless they are found in order: for each run of sites, its probe, and its first and count
    cdef Buffer memory
    cdef uint8_t* work
    cdef uint8_t* index_work
    cdef Queues queues
    cdef const Probe* probes
    cdef const Rule* rules
    cdef const uint16_t* ranks  # if set, both strands are looked up here
    cdef uint32_t kmer_mask
    cdef size_t unranked  # candidates that wait past the end of `found`
    cdef const uint8_t* codes
    cdef int64_t origin, end  # of the window starts filtered so far

    def __dealloc__(self):
        return_buffer(spare_work, self.memory)
        return_buffer(spare_sites, self.found)

    cdef int reserve(self, size_t work_size, size_t index_size, size_t queue_count) except -1:
        """The sizes are multiples of 8."""
        self.found, self.memory = borrow_buffer(spare_sites), borrow_buffer(spare_work)
        self.work = self.memory.room(64 + work_size + index_size + queue_count * (4 * QUEUE + 1))
        self.work += -<size_t>self.work & 63
        self.index_work = self.work + work_size
        self.queues.starts, self.queues.count = <uint32_t*>(self.index_work + index_size), queue_count
        self.queues.lengths = <uint8_t*>(self.queues.starts + queue_count * QUEUE)
        memset(self.queues.lengths, 0, queue_count)
        return 0

    cdef inline void restart(self, int64_t origin) noexcept nogil:
        """For another scan, once it is drained."""
        self.origin = self.end = origin
        self.found.size = 0
        if self.runs is not None:
            self.runs.size = 0

    cdef inline size_t item_size(self) noexcept nogil:
        return sizeof(Site) if self.ranks == NULL else sizeof(Ranked)

    cdef int drain(self) except -1 nogil:
        cdef size_t number
        if self.unranked:
            self.look_up_ranks()
        for number in range(self.queues.count):
            if self.queues.lengths[number]:
                self.verify(number)
        return 0

    cdef int rank(self, const uint32_t* starts, size_t count) except -1 nogil:
        """A tile has too few candidates to overlap their cache misses, so they wait with their k-mers for ranks."""
        cdef Ranked* out = <Ranked*>self.found.room((self.unranked + count) * sizeof(Ranked)) + self.unranked
        cdef const uint8_t* codes = self.codes
        cdef uint32_t kmer_mask = self.kmer_mask, start
        for start in starts[:count]:
            # One load gives the k-mer, which must have at most 13 bases.
            out.start, out.rank = start, load32(codes + start // 4) >> 2 * (start % 4) & kmer_mask
            out += 1
        self.unranked += count
        if self.unranked >= UNRANKED:
            self.look_up_ranks()
        return 0

    cdef void look_up_ranks(self) noexcept nogil:
        cdef Ranked* waiting = <Ranked*>(self.found.data + self.found.size)
        cdef Ranked* out = waiting
        cdef const uint16_t* ranks = self.ranks
        cdef Ranked match
        for match in waiting[:self.unranked]:
            # A rank of 0 is no hit, and is overwritten.
            match.rank = ranks[match.rank]
            out[0] = match
            out += match.rank != 0
        self.found.size, self.unranked = <uint8_t*>out - self.found.data, 0

    cdef inline int verify(self, size_t number) except -1 nogil:
        """Empties one probe's queue."""
        cdef size_t count = self.queues.lengths[number]
        self.queues.lengths[number] = 0
        return self.score(number, self.probes + number, self.queues.starts + number * QUEUE, count)

    cdef int score(self, size_t number, const Probe* probe, const uint32_t* starts, size_t count) except -1 nogil:
        """Candidates that are in order give sites in order."""
        cdef const Rule* rule = self.rules + number // 2
        cdef Site shared = Site(
            energy=rule.best[0], start=0, model=number // 2, spacer=NO_SPACER, reverse=number % 2, detector=rule.detectors[0]
        )
        cdef Site* sites = <Site*>self.found.room((4 * count + 1) * sizeof(Site))
        cdef Item run
        count = scored(probe, Candidates(self.codes, starts, count), rule, shared, sites) - sites
        if count and self.runs is not None:
            # Sites of one probe come in runs. order.pxi sorts the few runs by probe, and not the many sites.
            run = Item(number, self.found.size // sizeof(Site) << 32 | count)
            self.runs.append(&run, sizeof(Item))
        self.found.size += count * sizeof(Site)
        return 0
