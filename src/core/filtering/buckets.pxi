# The index for a library: places are gathered by their word, so that one shuffle tests a motif on many of them.
# Uses base: kernel buffers sort; scoring: probe matches; filtering: plan index

cdef enum:
    BUCKET_WORDS = 1 << 2 * BUCKET_WORD
    CLASSES = FLANK // 2  # of entries, by their number of terms
    MAX_ROWS = 1 << 20
    MASKS = BUCKET // 16  # that the narrowest kernel makes for an entry

cdef struct Slot:  # a probe with the word at one offset in it; this row is followed by one of costs for each term
    uint32_t probe
    int32_t offset
    uint8_t padding[8]

cdef struct BucketWork:  # followed by what the kernel needs
    uint8_t counts[BUCKET_WORDS]
    int64_t gathered  # the byte reached
    uint32_t places[BUCKET_WORDS][BUCKET + 16]  # the padding spreads the buckets over the cache's sets


cdef inline int flank_column(int offset, int plane) noexcept nogil:
    # The planes hold the pairs before the word and then those after it, so the later half skips the word.
    return offset - FLANK + 2 * plane + (BUCKET_WORD if plane >= FLANK // 2 else 0)


cdef inline bint put_in_bucket(BucketWork* work, size_t word, uint32_t place) noexcept nogil:
    """Returns whether it is now full."""
    cdef size_t count = work.counts[word]
    work.places[word][count], work.counts[word] = place, count + 1
    return count + 1 == BUCKET


@cython.final
cdef class Buckets(Index):
    """A key is a word and a class. Entries are as kernel.h describes them."""

    cdef const Kernel* kernel
    cdef Buffer rows
    cdef size_t most_entries  # of one word

    def __cinit__(self, size_t probe_count):
        # A word at every second base is twice as much to gather as one at every fourth. But the buckets are twice as
        # full, and a motif needs only its two most telling offsets, which pays for a large library.
        self.stride = 2 if probe_count > 1024 else 4
        self.name, self.length, self.cycles = "buckets", BUCKET_WORD, CYCLES_PER_PLACE / self.stride
        self.rows = Buffer()

    cdef bint has_room(self, const Plan* plan) noexcept:
        return self.rows.size // 16 + 2 * self.stride * (1 + FLANK) <= MAX_ROWS and Index.has_room(self, plan)

    cdef int plan(self, const Target* target, Plan* plan) except -1:
        cdef int width = target.matrices[0].width, offset
        cdef double terms = min(max(width - BUCKET_WORD + 2, 4) / 2.0, <double>FLANK), survivors = 0
        place_words(target, BUCKET_WORD, self.stride, FLANK, plan)
        for offset in plan.offsets[:self.stride]:
            if offset > FLANK or offset + BUCKET_WORD + FLANK < width:
                survivors += sweep_rate(target, offset - FLANK, offset + BUCKET_WORD + FLANK) / self.stride
        plan.index_cycles = plan.candidate_rate * (CYCLES_PER_ENTRY + terms * CYCLES_PER_FLANK_TERM) / self.kernel.lanes
        plan.index_cycles += survivors * (CYCLES_PER_CANDIDATE + scoring_cycles(target))
        return 0

    cdef int add(self, size_t number, const Target* target, const Plan* plan) except -1:
        cdef int phase
        for phase in range(self.stride):
            self.add_slot(number, target, plan.offsets[phase])
        return 0

    cdef int add_slot(self, size_t number, const Target* target, int offset) except -1:
        # The walk gives the larger budget left, so both matrices' costs must be in one unit.
        cdef Target scaled = target[0]
        cdef uint64_t whole = max(target.budgets[0], target.budgets[1]) + 1, entry
        cdef int first = 0, last = FLANK, terms, term, i
        cdef size_t count = self.list_words(target, offset), word
        if not count:
            return 0
        for i in range(2):
            if scaled.budgets[i] >= 0:
                scaled.budgets[i] = whole - 1
        # Only pairs that touch the motif can reject. Their number is made even, since the kernel has a loop for each
        # even count.
        while first < FLANK and flank_column(offset, first) < -1:
            first += 1
        while last > first and flank_column(offset, last - 1) >= target.matrices[0].width:
            last -= 1
        terms = max(2, (last - first + 1) & ~1)
        first = min(first, FLANK - terms)

        # The high half is the sort key: the word, then the class. The low half is the entry, whose last byte is the
        # budget that the word leaves. That is rounded up and the costs down, so no match is lost.
        entry = <uint64_t>(terms // 2 - 1) << 32 | self.rows.size // 16 << 12 | first << 8
        cdef uint8_t* rows = self.rows.room(16 * (1 + terms))
        self.rows.size += 16 * (1 + terms)
        (<Slot*>rows).probe, (<Slot*>rows).offset = number, offset
        for term in range(terms):
            fill_term(&scaled, flank_column(offset, first + term), rows + 16 * (1 + term))
        cdef const Item* words = <Item*>self.words.data
        cdef uint64_t* pending = <uint64_t*>self.pending.room(8 * count)
        for word in range(count):
            pending[word] = (words[word].value * CLASSES << 32) + entry + words[word].key * REJECT // whole + 1
        self.pending.size += 8 * count
        return 0

    cdef int seal(self) except -1:
        cdef size_t word
        self.sort_entries(BUCKET_WORDS * CLASSES)
        cdef const uint32_t* bounds = <uint32_t*>self.bounds.data
        for word in range(BUCKET_WORDS):
            self.most_entries = max(self.most_entries, bounds[(word + 1) * CLASSES] - bounds[word * CLASSES])
        self.work_size = sizeof(BucketWork) + (self.most_entries + 1) * (12 * MASKS + 4 * BUCKET)
        return 0

    cdef int filter(self, int64_t first, int64_t last, Matches matches) except -1 nogil:
        cdef BucketWork* work = <BucketWork*>matches.index_work
        cdef const uint8_t* codes = matches.codes
        cdef size_t byte, word
        if matches.end == matches.origin:
            memset(work.counts, 0, BUCKET_WORDS)
            work.gathered = 0
        first = max((first - OFFSET_BIAS) // 4, work.gathered)
        work.gathered = last = (last + WIDTH_LIMIT + OFFSET_BIAS) // 4
        for byte in range(<size_t>first, <size_t>last):
            # The buckets exceed the first-level cache, so the slot needed 16 steps on is fetched now.
            word = load32(codes + byte + 16) % BUCKET_WORDS
            prefetch(work.places[word] + work.counts[word])
            word = load32(codes + byte) % BUCKET_WORDS
            if put_in_bucket(work, word, 2 * byte):
                self.empty(word, matches)
        for byte in range(<size_t>first, <size_t>(last if self.stride == 2 else first)):
            word = (load32(codes + byte + 16) >> 4) % BUCKET_WORDS
            prefetch(work.places[word] + work.counts[word])
            word = (load32(codes + byte) >> 4) % BUCKET_WORDS
            if put_in_bucket(work, word, 2 * byte + 1):
                self.empty(word, matches)
        return 0

    cdef int flush(self, Matches matches) except -1 nogil:
        cdef BucketWork* work = <BucketWork*>matches.index_work
        cdef size_t eight, word
        for eight in range(BUCKET_WORDS // 8 if matches.end > matches.origin else 0):
            if load64(work.counts + 8 * eight):
                for word in range(8 * eight, 8 * eight + 8):
                    if work.counts[word]:
                        self.empty(word, matches)
        return 0

    cdef int empty(self, size_t word, Matches matches) except -1 nogil:
        """Queues the candidates among a word's places. Some may start past the scan's end."""
        cdef BucketWork* work = <BucketWork*>matches.index_work
        cdef uint32_t* places = work.places[word]
        cdef const Slot* slots = <Slot*>self.rows.data
        cdef const Slot* slot
        cdef Queues queues = matches.queues
        cdef uint32_t survivor, start, origin = matches.origin
        cdef Bucket bucket
        bucket.codes, bucket.places, bucket.count = matches.codes, places, work.counts[word]
        bucket.entries, bucket.bounds = <uint32_t*>self.entries.data, <uint32_t*>self.bounds.data + word * CLASSES
        bucket.rows, bucket.masks = self.rows.data, <uint64_t*>(work + 1)
        bucket.firsts = <uint32_t*>(bucket.masks + MASKS * (self.most_entries + 1))
        cdef uint32_t* survivors = bucket.firsts + MASKS * (self.most_entries + 1)
        work.counts[word] = 0
        if bucket.bounds[0] == bucket.bounds[CLASSES]:
            return 0
        cdef size_t lane
        # The kernel loads 16 places at a time, so the spare lanes need a valid one. It masks out their results.
        for lane in range(bucket.count, (bucket.count + 15) & ~15):
            places[lane] = places[0]
        cdef size_t count = self.kernel.test_flanks(&bucket, survivors)
        for survivor in survivors[:count]:
            slot = slots + survivor // BUCKET
            start = 2 * places[survivor % BUCKET] - slot.offset
            if enqueue(queues, slot.probe, start, start >= origin):
                matches.verify(slot.probe)
        return 0
