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

cdef struct Ranked:
    uint32_t start, rank


cdef inline bint enqueue(Queues queues, size_t number, uint32_t start, bint wanted) noexcept nogil:
    """Returns whether the probe's queue is now full."""
    cdef size_t length = queues.lengths[number]
    # Always stored, and counted only if wanted, which needs no branch. A full queue must be emptied at once.
    queues.starts[number * QUEUE + length] = start
    queues.lengths[number] = length = length + wanted
    return length == QUEUE


cdef inline Item* keep_passing(
    const Probe* probes, int pairs, const uint8_t* codes, const uint32_t* starts, size_t count, Item* out
) noexcept nogil:
    """An item's key is twice the start plus the probe; its value, the two excesses. Inlined, for constant counts."""
    cdef Probe forward = probes[0], reverse = probes[forward.strands - 1]
    cdef uint64_t key, excess, reverse_excess, bases
    cdef uint32_t start
    cdef int i
    for start in starts[:count]:
        key, bases, excess, reverse_excess = 2 * <uint64_t>start, bases_at(codes, start), 0, 0
        # One load holds 29 bases or more, so 14 pairs come from a register. Each look-up adds two columns of both
        # matrices.
        for i in range(min(pairs, 14)):
            excess += forward.pair_costs[16 * i + (bases >> 4 * i & 15)]
        if pairs > 14:
            excess += excess_at(forward.pair_costs + 16 * 14, pairs - 14, codes, start + 28)
        # Always stored, and kept by moving on. `out` needs room for every candidate on each strand.
        out.key, out.value = key, excess
        out += passes(&forward, excess)
        if forward.strands == 2:
            for i in range(min(pairs, 14)):
                reverse_excess += reverse.pair_costs[16 * i + (bases >> 4 * i & 15)]
            if pairs > 14:
                reverse_excess += excess_at(reverse.pair_costs + 16 * 14, pairs - 14, codes, start + 28)
            out.key, out.value = key + 1, reverse_excess
            out += passes(&reverse, reverse_excess)
    return out


cdef inline Item* keep_passing_unrolled(
    const Probe* probe, const uint8_t* codes, const uint32_t* starts, size_t count, Item* out
) noexcept nogil:
    # A constant width lets the compiler unroll the sum, so the common ones get a copy each.
    if probe.pairs == 3:
        return keep_passing(probe, 3, codes, starts, count, out)
    if probe.pairs == 4:
        return keep_passing(probe, 4, codes, starts, count, out)
    if probe.pairs == 5:
        return keep_passing(probe, 5, codes, starts, count, out)
    if probe.pairs == 6:
        return keep_passing(probe, 6, codes, starts, count, out)
    if probe.pairs == 7:
        return keep_passing(probe, 7, codes, starts, count, out)
    if probe.pairs == 8:
        return keep_passing(probe, 8, codes, starts, count, out)
    return keep_passing(probe, probe.pairs, codes, starts, count, out)


cdef inline Site* judge(const Rule* rule, size_t number, const Item* item, const Item* end, Site* site) noexcept nogil:
    """A gate that goes by context gets a site for each matrix that passes, until the spacer is known."""
    cdef int64_t energy
    cdef int chosen, turn
    while item < end:
        prefetch_far(site, 2048)
        for turn in range(1 + rule.by_context):
            chosen = turn if rule.by_context else lower_matrix(rule, item.value)
            site.energy = energy = energy_of(rule, item.value, chosen)
            site.model, site.spacer, site.detector = number >> 1, NO_SPACER, rule.detectors[chosen]
            site.start, site.reverse = item.key >> 1, (number | item.key) & 1
            site += energy <= rule.cutoffs[chosen]
        item += 1
    return site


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

    cdef inline int queue_both(self, size_t model, const uint32_t* starts, size_t count) except -1 nogil:
        """The forward probe's queue holds the candidates for both strands, so those in order give matches in order."""
        cdef uint32_t start
        for start in starts[:count]:
            if enqueue(self.queues, 2 * model, start, True):
                self.verify(2 * model)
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

    cdef int verify(self, size_t number) except -1 nogil:
        """Empties one probe's queue."""
        cdef const Probe* probe = self.probes + number
        cdef const uint32_t* starts = self.queues.starts + number * QUEUE
        cdef size_t count = self.queues.lengths[number]
        cdef const Rule* rule = self.rules + number // 2
        cdef Item passing[2 * QUEUE]
        cdef Item* end
        cdef Item run
        self.queues.lengths[number] = 0
        end = keep_passing_unrolled(probe, self.codes, starts, count, passing)
        if end == passing:
            return 0
        cdef Site* sites = <Site*>self.found.room(2 * (end - passing) * sizeof(Site))
        count = judge(rule, number, passing, end, sites) - sites
        if self.runs is not None:
            # Sites of one probe come in runs. order.pxi sorts the few runs by probe, and not the many sites.
            run.key, run.value = number, self.found.size // sizeof(Site) << 32 | count
            self.runs.append(&run, sizeof(Item))
        self.found.size += count * sizeof(Site)
        return 0
