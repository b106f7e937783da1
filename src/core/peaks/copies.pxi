# Which sequences are copies of one another. Those that share a word are compared along that word's diagonal.
#
# Each copy of a word meets only the next, so the time grows with the bases and not with the pairs.
# Uses base: kernel buffers sort; answers: qvalues; peaks: codes

cdef enum:
    COPY_REACH = 100  # bases compared on each side of a shared word

cdef struct Diagonal:  # a strand is twice its sequence, plus one if it is reversed
    uint32_t left, right  # strands. `left` is plus one, so that 0 marks an empty slot
    int32_t offset, shift  # of the word from the left one's centre; and that less the right one's
    uint32_t word


cdef inline uint32_t word_hash(uint32_t word) noexcept nogil:
    return (word ^ word >> 15) * 0x9E3779B1U


@cython.final
cdef class Seeds:
    """One stretch's words by bucket. Each is its word, then its place, and then a bit for the reverse strand."""

    cdef Buffer seeds, bounds


@cython.final
cdef class CopyFinder:
    """Any number of threads may use it, but for `add`.

    One word stands for each diagonal in each COPY_REACH bases, and in each of the `shares` classes of words.
    """

    cdef View codes, start_view, length_view
    cdef const int64_t* starts
    cdef const int64_t* lengths
    cdef Buffer directory, table
    cdef int length, bucket_bits, offset_bits, table_bits
    cdef int64_t slack, longest
    cdef uint32_t shares
    cdef size_t used

    def __cinit__(self, codes, starts, lengths, int length, int bucket_bits, uint32_t shares, int64_t slack):
        self.codes, self.start_view, self.length_view = View(codes), View(starts), View(lengths)
        check_stretches(self.codes, self.start_view, self.length_view)
        if not (0 < length <= 16 and 0 <= bucket_bits <= 12 and shares and self.start_view.size and self.codes.size < 1 << 31):
            raise ValueError("argument out of range")
        self.starts, self.lengths = <int64_t*>self.start_view.data, <int64_t*>self.length_view.data
        self.length, self.bucket_bits, self.shares, self.slack = length, bucket_bits, shares, slack
        self.directory, self.table, self.table_bits = Buffer(), Buffer(), 10
        self.table.zeros(sizeof(Diagonal) << self.table_bits)
        # For each 64 bases, the last sequence that starts at or before them.
        cdef uint32_t* directory = <uint32_t*>self.directory.room(4 * (self.codes.size // 64 + 1))
        cdef int64_t count = self.start_view.size // 8, sequence = 0, i
        for i in range(self.codes.size // 64 + 1):
            while sequence + 1 < count and self.starts[sequence + 1] <= 64 * i:
                sequence += 1
            directory[i] = sequence
        for i in range(count):
            self.longest = max(self.longest, self.lengths[i])
        self.offset_bits = bit_length(2 * self.longest)

    def seeds(self, int64_t start, int64_t stop, uint32_t turn, uint32_t turns):
        """The words that start here and hold no unknown base, each on its lower strand. `turns` is a power of 2."""
        cdef Seeds found = Seeds()
        cdef Text scratch = Text()
        cdef size_t buckets = 1 << self.bucket_bits, count = 0, i
        found.seeds, found.bounds = Buffer(), Buffer()
        if not 0 <= start <= stop <= self.codes.size:
            raise ValueError("range outside the codes")
        cdef uint32_t* bounds = <uint32_t*>found.bounds.zeros(4 * (buckets + 2))
        cdef uint64_t* listed = <uint64_t*>scratch.buffer.room(8 * (stop - start + 1))
        cdef const uint8_t* codes = self.codes.data
        cdef uint32_t forward = 0, reverse = 0, mask = (1ULL << 2 * self.length) - 1, word
        cdef int length = self.length, top = 2 * length - 2, spare = 32 - self.bucket_bits
        cdef int64_t place, first_known = start
        cdef uint64_t* seeds
        with nogil:
            for place in range(start, min(stop + length - 1, <int64_t>self.codes.size)):
                forward = (forward << 2 | codes[place] & 3) & mask
                reverse = reverse >> 2 | <uint32_t>(~codes[place] & 3) << top
                first_known = place + 1 if codes[place] >= UNKNOWN else first_known
                word = min(forward, reverse)
                # Always stored, and counted only if it is whole and this turn's.
                listed[count] = <uint64_t>word << 32 | <uint32_t>(place + 1 - length) << 1 | (forward > reverse)
                count += (place + 1 - length >= first_known) & (word_hash(word) >> 8 & (turns - 1) == turn)
            for i in range(count):
                bounds[2 + (<uint64_t>word_hash(listed[i] >> 32) >> spare)] += 1
            for i in range(buckets):
                bounds[i + 2] += bounds[i + 1]
            seeds = <uint64_t*>found.seeds.room(8 * count)
            for i in range(count):
                word = 1 + (<uint64_t>word_hash(listed[i] >> 32) >> spare)
                seeds[bounds[word]] = listed[i]
                bounds[word] += 1
        return found

    def diagonals(self, list stretches not None, size_t first, size_t last):
        """Diagonal structs for the neighbours among the copies of each word in these buckets."""
        cdef Buffer seeds = Buffer(), items = Buffer(), found = Buffer()
        cdef const uint32_t* bounds
        cdef size_t bucket, i
        cdef Seeds each
        for bucket in range(first, last):
            seeds.size = 0
            for each in stretches:
                if bucket + 2 >= each.bounds.size // 4:
                    raise ValueError("no such bucket")
                bounds = <uint32_t*>each.bounds.data + bucket
                seeds.append(<uint64_t*>each.seeds.data + bounds[0], 8 * (bounds[1] - bounds[0]))
            with nogil:
                items.zeros(seeds.size // 8 * sizeof(Item))
                for i in range(seeds.size // 8):
                    (<Item*>items.data)[i] = self.placed((<uint64_t*>seeds.data)[i])
                self.pair_neighbours(sort_items(items, 2 * self.length + self.offset_bits), seeds.size // 8, found)
        return found.to_bytes()

    cdef inline Item placed(self, uint64_t seed) noexcept nogil:
        """The key is its word, and then its offset from its sequence's centre. The value is its strand."""
        cdef int64_t place = <uint32_t>seed >> 1, sequence = (<uint32_t*>self.directory.data)[place // 64], offset
        while sequence + 1 < self.start_view.size // 8 and self.starts[sequence + 1] <= place:
            sequence += 1
        offset = place - self.starts[sequence]
        offset = (self.lengths[sequence] - self.length - offset if seed & 1 else offset) - self.lengths[sequence] // 2
        return Item(seed >> 32 << self.offset_bits | offset + self.longest, 2 * sequence + (seed & 1))

    cdef int pair_neighbours(self, const Item* items, size_t count, Buffer found) except -1 nogil:
        cdef Diagonal diagonal
        cdef size_t i
        for i in range(1, count):
            diagonal.word, diagonal.shift = items[i].key >> self.offset_bits, items[i - 1].key - items[i].key
            if items[i - 1].key >> self.offset_bits == diagonal.word and items[i - 1].value != items[i].value and -diagonal.shift <= self.slack:
                diagonal.left, diagonal.right = items[i - 1].value + 1, items[i].value
                diagonal.offset = <int64_t>(items[i - 1].key & (1ULL << self.offset_bits) - 1) - self.longest
                found.append(&diagonal, sizeof(Diagonal))
        return 0

    cdef inline uint64_t class_of(self, const Diagonal* diagonal) noexcept nogil:
        # Adding a multiple of the reach makes the division round down.
        return <uint64_t>(diagonal.offset + (<int64_t>COPY_REACH << 31)) // COPY_REACH << 32 | diagonal.word % self.shares

    cdef inline Diagonal* home(self, const Diagonal* diagonal) noexcept nogil:
        cdef uint64_t mixed = (<uint64_t>diagonal.left << 32 | diagonal.right) * 0x9E3779B97F4A7C15ULL + <uint32_t>diagonal.shift
        mixed = (mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9ULL + self.class_of(diagonal)
        return <Diagonal*>self.table.data + ((mixed ^ mixed >> 32) * 0x94D049BB133111EBULL >> 64 - self.table_bits)

    cdef void keep(self, const Diagonal* new) noexcept nogil:
        cdef Diagonal* slot = self.home(new)
        while slot.left and (
            slot.left != new.left or slot.right != new.right or slot.shift != new.shift or self.class_of(slot) != self.class_of(new)
        ):
            slot = slot + 1 if slot + 1 < <Diagonal*>(self.table.data + self.table.size) else <Diagonal*>self.table.data
        self.used += not slot.left
        if not slot.left or new.word < slot.word or (new.word == slot.word and new.offset < slot.offset):
            slot[0] = new[0]

    def add(self, bytes diagonals not None):
        """Keeps the lowest word of each class, so the result does not depend on the order."""
        cdef const Diagonal* listed = <const Diagonal*><const char*>diagonals
        cdef size_t count = len(diagonals) // sizeof(Diagonal), i
        cdef Buffer old = None
        if 2 * (self.used + count) > 1ULL << self.table_bits:
            old, self.table, self.table_bits, self.used = self.table, Buffer(), bit_length(3 * (self.used + count)), 0
            self.table.zeros(sizeof(Diagonal) << self.table_bits)
        with nogil:
            for i in range(old.size // sizeof(Diagonal) if old is not None else 0):
                if (<Diagonal*>old.data)[i].left:
                    self.keep(<Diagonal*>old.data + i)
            for i in range(count):
                if i + LOOK_AHEAD < count:
                    prefetch(self.home(listed + i + LOOK_AHEAD))
                self.keep(listed + i)

    cdef void copy_around(self, uint32_t strand, int64_t offset, uint8_t* out) noexcept nogil:
        cdef int64_t length = self.lengths[strand // 2], first = offset + length // 2 - COPY_REACH, i
        cdef const uint8_t* codes = self.codes.data + self.starts[strand // 2]
        memset(out, UNKNOWN, 2 * COPY_REACH)
        if strand & 1:
            for i in range(max(first, 0), min(first + 2 * COPY_REACH, length)):
                out[i - first] = codes[length - 1 - i] ^ 3
        else:
            for i in range(max(first, 0), min(first + 2 * COPY_REACH, length)):
                out[i - first] = codes[i]

    def links(self, size_t part, size_t parts, double needed):
        """For a part of the diagonals: two int64 for each pair whose matches outnumber its mismatches by `needed`."""
        cdef size_t slots = self.table.size // sizeof(Diagonal), slot
        cdef uint8_t left[2 * COPY_REACH]
        cdef uint8_t right[2 * COPY_REACH]
        cdef Buffer found = Buffer()
        cdef const Diagonal* diagonal
        cdef int64_t pair[2]
        cdef int score, best, i
        with nogil:
            for slot in range(part * slots // parts, min(part + 1, parts) * slots // parts):
                diagonal = <Diagonal*>self.table.data + slot
                if diagonal.left:
                    self.copy_around(diagonal.left - 1, diagonal.offset, left)
                    self.copy_around(diagonal.right, diagonal.offset - diagonal.shift, right)
                    score = best = 0
                    for i in range(2 * COPY_REACH):
                        score = max(0, score - 1 + 2 * ((left[i] == right[i]) & (left[i] < UNKNOWN)))
                        best = max(best, score)
                    if best >= needed:
                        pair[0], pair[1] = (diagonal.left - 1) // 2, diagonal.right // 2
                        found.append(pair, 16)
        return found.to_bytes()
