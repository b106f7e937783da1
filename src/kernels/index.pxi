# One table from words of sequence to the probes that may match there, shared by a whole library.

cdef enum:
    QUEUE = 64  # candidates gathered for a probe before it scores them, with its table in cache
    BATCH = 1024  # words looked up at a time
    OFFSET_BIAS = 16  # a word may start before the motif
    MAX_ENTRIES = 1 << 23


@cython.final
cdef class Queues:
    """One scan's waiting candidates, QUEUE for each probe."""

    cdef Buffer memory
    cdef uint32_t* starts
    cdef uint8_t* lengths

    def __cinit__(self, size_t probes):
        self.memory = borrow_buffer()
        self.starts = <uint32_t*>self.memory.room(probes * (4 * QUEUE + 1))
        self.lengths = <uint8_t*>(self.starts + probes * QUEUE)
        memset(self.lengths, 0, probes)

    def __dealloc__(self):
        return_buffer(self.memory)


cdef inline size_t find_listed(
    const uint8_t* codes, size_t first, size_t last, int stride, uint32_t word_mask, const uint32_t* listed, uint32_t* out
) noexcept nogil:
    """Positions in bytes first:last whose word has entries. Inlined, so that `stride` is a constant."""
    cdef size_t byte, count = 0
    cdef uint64_t bases
    cdef uint32_t word
    cdef int phase
    for byte in range(first, last):
        bases = load64(codes + byte)
        for phase in range(4 // stride):
            word = bases >> 2 * phase * stride & word_mask
            out[count] = 4 * byte + phase * stride
            count += listed[word >> 5] >> (word & 31) & 1
    return count


@cython.final
cdef class WordIndex:
    """Looks up the `length` bases at every `stride`th position. An entry is a probe and an offset."""

    cdef int length, stride
    cdef size_t probe_count, members
    cdef Buffer pending, listed, bounds, entries

    def __cinit__(self, size_t probe_count):
        # Few probes are bound by look-ups, so they skip; many by candidates, so they take longer words.
        self.length, self.stride = (8, 4) if probe_count <= 16 else (9, 2) if probe_count <= 128 else (10, 1)
        self.probe_count = probe_count
        self.pending, self.listed, self.bounds, self.entries = Buffer(), Buffer(), Buffer(), Buffer()

    cdef bint has_room(self, const Plan* plan) noexcept:
        return self.pending.size // 8 + plan.candidate_rate * self.stride * (1 << 2 * self.length) < MAX_ENTRIES

    cdef int add(self, size_t number, const Target* target, const Plan* plan, Buffer words) except -1 nogil:
        cdef Walk walk
        cdef Item word
        cdef uint64_t entry
        cdef int phase
        walk.matrices[0] = &target.matrices[0]
        walk.matrices[1] = &target.matrices[1]
        walk.length = self.length
        self.members += 1
        for phase in range(self.stride):
            walk.offset = plan.offsets[phase]
            words.size = 0
            walk_words(&walk, 0, 0, target.budgets[0], target.budgets[1], words)
            for word in (<Item*>words.data)[:words.size // sizeof(Item)]:
                entry = word.value << 32 | number << 8 | <uint64_t>(walk.offset + OFFSET_BIAS)
                self.pending.append(&entry, 8)
        return 0

    cdef seal(self):
        cdef size_t words = 1 << 2 * self.length, count = self.pending.size // 8, i, word
        cdef const uint64_t* pending = <uint64_t*>self.pending.data
        cdef uint32_t* listed = <uint32_t*>self.listed.zeros(words // 8)
        cdef uint32_t* bounds = <uint32_t*>self.bounds.zeros(4 * (words + 1))
        cdef uint32_t* entries = <uint32_t*>self.entries.zeros(4 * (count + 4))
        with nogil:
            for i in range(count):
                word = pending[i] >> 32
                bounds[word] += 1
                listed[word >> 5] |= 1U << (word & 31)
            for word in range(words):
                bounds[word + 1] += bounds[word]
            for i in range(count):
                word = pending[i] >> 32
                bounds[word] -= 1
                entries[bounds[word]] = <uint32_t>pending[i]
        self.pending = None

    cdef int filter(self, int64_t first, int64_t last, Queues queues, Matches matches) except -1 nogil:
        """Queues the candidates that start in first:last.

        Each step is its own loop, so that the cache misses of many words overlap.
        """
        cdef const uint8_t* codes = matches.codes
        cdef const uint32_t* listed = <uint32_t*>self.listed.data
        cdef const uint32_t* bounds = <uint32_t*>self.bounds.data
        cdef const uint32_t* entries = <uint32_t*>self.entries.data
        cdef uint32_t word_mask = (1 << 2 * self.length) - 1, word, entry, start, number
        cdef uint32_t positions[BATCH]
        cdef uint32_t begins[BATCH]
        cdef uint32_t ends[BATCH]
        cdef size_t byte = (first - OFFSET_BIAS) // 4, end_byte = (last + WIDTH_LIMIT) // 4 + 2, stop, count, i, j
        cdef uint32_t* starts = queues.starts
        cdef uint8_t* lengths = queues.lengths
        cdef uint8_t waiting
        while byte < end_byte:
            stop = min(end_byte, byte + BATCH * self.stride // 4)
            if self.stride == 4:
                count = find_listed(codes, byte, stop, 4, word_mask, listed, positions)
            elif self.stride == 2:
                count = find_listed(codes, byte, stop, 2, word_mask, listed, positions)
            else:
                count = find_listed(codes, byte, stop, 1, word_mask, listed, positions)
            byte = stop
            for i in range(count):
                word = bases_at(codes, positions[i]) & word_mask
                begins[i], ends[i] = bounds[word], bounds[word + 1]
                prefetch(entries + begins[i])
            for i in range(count):
                for j in range(begins[i], ends[i]):
                    entry = entries[j]
                    start = positions[i] + OFFSET_BIAS - (entry & 255)
                    number = entry >> 8
                    waiting = lengths[number]
                    starts[number * QUEUE + waiting] = start
                    waiting += <uint64_t>(start - first) < <uint64_t>(last - first)
                    if waiting == QUEUE:
                        matches.verify(number, starts + number * QUEUE, QUEUE, 0, INT64_MAX)
                        waiting = 0
                    lengths[number] = waiting
        return 0

    cdef int drain(self, Queues queues, Matches matches) except -1 nogil:
        cdef size_t number
        for number in range(self.probe_count):
            if queues.lengths[number]:
                matches.verify(number, queues.starts + number * QUEUE, queues.lengths[number], 0, INT64_MAX)
        return 0
