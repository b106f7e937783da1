# The index for a few motifs, or a kernel with no shuffle: long words, each looked up where it stands.
# Uses base: kernel buffers sort; sequence: block; scoring: probe matches; filtering: plan index

cdef enum:
    BATCH = 1024  # words looked up at a time


cdef inline int word_length(int stride) noexcept nogil:
    return 10 - stride // 2


cdef inline size_t find_listed(
    const uint8_t* codes, size_t first, size_t last, int stride, const uint8_t* listed, uint32_t* out
) noexcept nogil:
    """Positions in bytes first:last whose word has entries. Inlined, so that `stride` is a constant."""
    cdef size_t byte, count = 0
    cdef uint32_t bases, word
    cdef int phase
    for byte in range(first, last):
        bases = load32(codes + byte)
        for phase in range(4 // stride):
            word = bases >> 2 * phase * stride & (1 << 2 * word_length(stride)) - 1
            # Always stored, and counted only if listed. A byte for each word fits the cache where the bounds would not.
            out[count] = 4 * byte + phase * stride
            count += listed[word]
    return count


@cython.final
cdef class WordIndex(Index):
    """A key is a word. An entry is a probe, and the word's offset in it."""

    cdef Buffer listed

    def __cinit__(self, size_t probe_count):
        # Few probes are bound by look-ups, so they skip; many by candidates, so they take longer words.
        self.stride = 4 if probe_count <= 16 else 2 if probe_count <= 128 else 1
        self.name, self.length, self.cycles = "words", word_length(self.stride), CYCLES_PER_LOOKUP / self.stride

    cdef int plan(self, const Target* target, Plan* plan) except -1:
        place_words(target, self.length, self.stride, WIDTH_LIMIT, plan)
        plan.index_cycles = plan.candidate_rate * (CYCLES_PER_CANDIDATE + scoring_cycles(target))
        return 0

    cdef int add(self, size_t number, const Target* target, const Plan* plan) except -1:
        cdef uint64_t entry
        cdef uint64_t* pending
        cdef Py_ssize_t count, i
        cdef int phase, offset
        for phase in range(self.stride):
            offset = plan.offsets[phase]
            count = self.list_words(target, offset)
            entry, pending = number << 8 | <uint64_t>(offset + OFFSET_BIAS), <uint64_t*>self.pending.room(8 * count)
            for i in range(count):
                pending[i] = (<Item*>self.words.data)[i].value << 32 | entry
            self.pending.size += 8 * count
        return 0

    cdef int seal(self) except -1:
        cdef size_t words = 1 << 2 * self.length, word
        self.sort_entries(words)
        self.listed = Buffer()
        cdef const uint32_t* bounds = <uint32_t*>self.bounds.data
        cdef uint8_t* listed = self.listed.room(words)
        for word in range(words):
            listed[word] = bounds[word + 1] > bounds[word]
        return 0

    cdef int filter(self, int64_t first, int64_t last, Matches matches) except -1 nogil:
        # Each step is its own loop, so that the cache misses of many words overlap.
        cdef const uint8_t* codes = matches.codes
        cdef const uint32_t* bounds = <uint32_t*>self.bounds.data
        cdef const uint32_t* entries = <uint32_t*>self.entries.data
        cdef uint32_t word_mask = (1 << 2 * self.length) - 1, word, entry, start
        cdef uint32_t positions[BATCH]
        cdef uint32_t begins[BATCH]
        cdef uint32_t ends[BATCH]
        cdef size_t byte = (first - OFFSET_BIAS) // 4, end_byte = (last + WIDTH_LIMIT) // 4 + 2, stop, count, i
        cdef Queues queues = matches.queues
        while byte < end_byte:
            stop = min(end_byte, byte + BATCH * self.stride // 4)
            if self.stride == 4:
                count = find_listed(codes, byte, stop, 4, self.listed.data, positions)
            elif self.stride == 2:
                count = find_listed(codes, byte, stop, 2, self.listed.data, positions)
            else:
                count = find_listed(codes, byte, stop, 1, self.listed.data, positions)
            byte = stop
            for i in range(count):
                word = bases_at(codes, positions[i]) & word_mask
                begins[i], ends[i] = bounds[word], bounds[word + 1]
                prefetch(entries + begins[i])
            for i in range(count):
                for entry in entries[begins[i]:ends[i]]:
                    start = positions[i] + OFFSET_BIAS - (entry & 255)
                    # One unsigned comparison tests both ends of the range, since a start before `first` wraps round.
                    if enqueue(queues, entry >> 8, start, <uint64_t>(start - first) < <uint64_t>(last - first)):
                        matches.verify(entry >> 8)
        return 0
