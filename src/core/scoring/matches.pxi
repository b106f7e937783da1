# Scores the candidates of every filter exactly, and keeps those that pass.

cdef enum:
    QUEUE = 64  # candidates gathered for a probe before it scores them, with its table in cache

cdef struct Queues:
    uint32_t* starts
    uint8_t* lengths
    size_t count

cdef struct Ranked:
    uint32_t start, rank


cdef inline bint enqueue(Queues queues, size_t number, uint32_t start, bint wanted) noexcept nogil:
    """Returns whether the probe's queue is now full."""
    cdef size_t length = queues.lengths[number]
    queues.starts[number * QUEUE + length] = start
    queues.lengths[number] = length = length + wanted
    return length == QUEUE


cdef inline Item* keep_passing(
    const Probe* probes, int strands, int pairs, const uint8_t* codes, const uint32_t* starts, size_t count,
    uint64_t first_key, uint64_t key_step, Item* out
) noexcept nogil:
    """Writes an item for each candidate and strand that passes. Inlined, so that the first counts can be constants."""
    cdef Probe forward = probes[0], reverse = probes[strands - 1]
    cdef uint64_t key, excess, reverse_excess, bases
    cdef uint32_t start
    cdef int i
    for start in starts[:count]:
        key, bases, excess, reverse_excess = first_key + start * key_step, bases_at(codes, start), 0, 0
        for i in range(min(pairs, 14)):
            excess += forward.pair_costs[16 * i + (bases >> 4 * i & 15)]
            reverse_excess += reverse.pair_costs[16 * i + (bases >> 4 * i & 15)]
        if pairs > 14:
            excess += excess_at(forward.pair_costs + 16 * 14, pairs - 14, codes, start + 28)
            reverse_excess += excess_at(reverse.pair_costs + 16 * 14, pairs - 14, codes, start + 28)
        out.key, out.value = key, excess
        out += passes(&forward, excess)
        if strands == 2:
            out.key, out.value = key + 1, reverse_excess
            out += passes(&reverse, reverse_excess)
    return out


@cython.final
cdef class Matches:
    """One scan's windows that passed a probe, and its working memory."""

    cdef Buffer items  # the key is the start and the probe's number; the value, the two excesses
    cdef Buffer memory, spare
    cdef uint8_t* work
    cdef uint8_t* index_work
    cdef Queues queues
    cdef const Probe* probes
    cdef const uint16_t* ranks  # if set, both strands are looked up here, and the items are Ranked
    cdef uint32_t kmer_mask
    cdef const uint8_t* codes
    cdef int64_t origin, end  # of the window starts filtered so far; keys count from the origin
    cdef int probe_bits

    def __dealloc__(self):
        return_buffer(spare_work, self.memory)
        return_buffer(spare_items, self.items)
        return_buffer(spare_scratch, self.spare)

    cdef int reserve(self, size_t work_size, size_t index_size, size_t queue_count) except -1:
        """The sizes are multiples of 8."""
        self.items, self.memory = borrow_buffer(spare_items), borrow_buffer(spare_work)
        self.work = self.memory.room(64 + work_size + index_size + queue_count * (4 * QUEUE + 1))
        self.work += -<size_t>self.work & 63
        self.index_work = self.work + work_size
        self.queues.starts, self.queues.count = <uint32_t*>(self.index_work + index_size), queue_count
        self.queues.lengths = <uint8_t*>(self.queues.starts + queue_count * QUEUE)
        memset(self.queues.lengths, 0, queue_count)
        return 0

    cdef int verify_queue(self, size_t number) except -1 nogil:
        self.verify(number, 1, self.queues.starts + number * QUEUE, self.queues.lengths[number])
        self.queues.lengths[number] = 0
        return 0

    cdef int drain(self) except -1 nogil:
        cdef size_t number
        for number in range(self.queues.count):
            if self.queues.lengths[number]:
                self.verify_queue(number)
        return 0

    cdef int verify_both(self, size_t model, const uint32_t* starts, size_t count) except -1 nogil:
        """Scores both strands, so that candidates in order give matches in order."""
        if self.ranks == NULL:
            return self.verify(2 * model, 2, starts, count)
        cdef Ranked* out = <Ranked*>self.items.room(count * sizeof(Ranked))
        cdef const uint8_t* codes = self.codes
        cdef const uint16_t* ranks = self.ranks
        cdef uint32_t kmer_mask = self.kmer_mask, start, rank
        for start in starts[:count]:
            rank = ranks[load32(codes + start // 4) >> 2 * (start % 4) & kmer_mask]
            out.start, out.rank = start, rank
            out += rank != 0
        self.items.size = <uint8_t*>out - self.items.data
        return 0

    cdef inline int verify(self, size_t number, int strands, const uint32_t* starts, size_t count) except -1 nogil:
        cdef const Probe* probe = self.probes + number
        cdef Item* out = <Item*>self.items.room(strands * count * sizeof(Item))
        cdef uint64_t step = 1ULL << self.probe_bits, key = number - self.origin * step
        if probe.pairs == 3:
            out = keep_passing(probe, strands, 3, self.codes, starts, count, key, step, out)
        elif probe.pairs == 4:
            out = keep_passing(probe, strands, 4, self.codes, starts, count, key, step, out)
        elif probe.pairs == 5:
            out = keep_passing(probe, strands, 5, self.codes, starts, count, key, step, out)
        elif probe.pairs == 6:
            out = keep_passing(probe, strands, 6, self.codes, starts, count, key, step, out)
        else:
            out = keep_passing(probe, strands, probe.pairs, self.codes, starts, count, key, step, out)
        self.items.size = <uint8_t*>out - self.items.data
        return 0
