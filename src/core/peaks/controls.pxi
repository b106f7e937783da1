# Windows of a genome, drawn by length and GC share in one pass.
#
# Each record is tiled with windows whose lengths are those of random peaks, so no two overlap. Each window has a
# random priority, and each stratum of length and GC share keeps those with the lowest.

cdef enum:
    GC_BINS = 51  # of 0.02; the last is for a share of 1

CONTROL_GC_BINS = GC_BINS

cdef struct Drawn:  # followed by its bases, and by their flags if any is unknown
    uint64_t priority
    int64_t start
    uint32_t record, length, size, has_unknown


cdef inline void append_bits(uint64_t* words, size_t used, uint64_t bits) noexcept nogil:
    """After the first `used` bits, past which the last word must be zero."""
    words[used // 64] |= bits << used % 64
    words[used // 64 + 1] = bits >> 1 >> (63 - used % 64)


cdef inline int64_t copy_counting_strong(const uint8_t* codes, int64_t position, size_t words, uint64_t* out) noexcept nogil:
    """Copies 32 bases a word, and returns how many are G or C."""
    cdef const uint8_t* source = codes + position // 4
    cdef int shift = 2 * (position % 4)
    cdef uint64_t word, strong = 0
    cdef size_t i
    for i in range(words):
        # The second load overlaps the first but for its last byte, which brings the bases that the shift loses.
        out[i] = word = load64(source + 8 * i) >> shift | load64(source + 8 * i + 1) << 8 - shift
        # Only even bits are set, so the count starts from pairs. Each byte of `word` ends with at most four.
        word = (word ^ word >> 1) & EVEN_BITS
        word = (word + (word >> 2)) & 0x3333333333333333ULL
        strong += ((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56
    return strong


@cython.final
cdef class Stratum:
    cdef Buffer windows
    cdef size_t count, most
    cdef uint64_t limit  # no window with a higher priority can be kept

    cdef int prune(self, Buffer work, Buffer spare) except -1 nogil:
        """Leaves the `most` lowest, in order of priority."""
        cdef Item* items = <Item*>work.zeros(self.count * sizeof(Item))
        cdef const Drawn* window = <Drawn*>self.windows.data
        cdef size_t i
        for i in range(self.count):
            items[i].key, items[i].value = window.priority, <uintptr_t>window
            window = <Drawn*>(<uint8_t*>window + window.size)
        items, spare.size = sort_items(work, 33), 0
        if self.count > self.most:
            self.count, self.limit = self.most, items[self.most].key
        for i in range(self.count):
            spare.append(<Drawn*>items[i].value, (<Drawn*>items[i].value).size)
        self.windows.size = 0
        self.windows.append(spare.room(0) - spare.size, spare.size)
        # Unpacking loads eight bytes at a time, and so reads a little past the last window.
        memset(self.windows.room(8), 0, 8)
        return 0


@cython.final
cdef class ControlDraw:
    """`lengths` are the peaks', as int64. `classes` has a byte for each number of known bases, and `wanted` an int64 for
    each class and GC bin. No window overlaps `peaks`, or has an unknown base unless it `allows_unknown`."""

    cdef View lengths, classes
    cdef RegionIndex peaks
    cdef list strata
    cdef Buffer pointers, bases, flags, work, spare
    cdef bint allows_unknown
    cdef uint64_t state
    cdef const Interval* next_peak
    cdef Buffer chosen  # the windows that `choose` listed
    cdef Drawn window  # the one being read
    cdef int64_t filled, known, strong

    def __cinit__(self, lengths, bytes classes not None, wanted, RegionIndex peaks not None, bint allows_unknown, uint64_t seed):
        cdef Stratum stratum
        cdef void* pointer
        self.lengths, self.classes, self.peaks, self.allows_unknown, self.state = View(lengths), View(classes), peaks, allows_unknown, seed
        self.pointers, self.bases, self.flags, self.work, self.spare = Buffer(), Buffer(), Buffer(), Buffer(), Buffer()
        if not (0 < min(lengths) <= max(lengths) < len(classes) < 1 << 24 and len(wanted) == GC_BINS * (max(classes) + 1)):
            raise ValueError("lengths or strata out of range")
        self.strata, self.window.record = [], 0xFFFFFFFF
        for most in wanted:
            self.strata.append(stratum := Stratum())
            stratum.windows, stratum.most, stratum.limit, pointer = Buffer(), most, 1ULL << 33 if most else 0, <void*>stratum
            self.pointers.append(&pointer, sizeof(void*))
        self.bases.zeros(len(classes) // 4 + 32)
        self.flags.zeros(len(classes) // 8 + 32)

    cdef void begin(self, int64_t chrom, int64_t start) noexcept nogil:
        """The next window, from here or from the end of the peaks in its way."""
        cdef uint64_t drawn = next_random(&self.state)
        cdef const Interval* peak
        self.window.length = (<int64_t*>self.lengths.data)[(drawn & 0x7FFFFFFF) * (self.lengths.size // 8) >> 31]
        if chrom >= 0:
            # Windows come in order, so only a record's first needs a search.
            peak = self.next_peak if start else self.peaks.everything.first_past(chrom, 0)
            while peak < self.peaks.everything.edge(chrom + 1) and peak.start < start + self.window.length:
                start, peak = max(start, peak.end), peak + 1
            self.next_peak = peak
        self.window.start, self.window.priority = start, drawn >> 31
        self.filled = self.known = self.strong = 0
        (<uint64_t*>self.bases.data)[0] = (<uint64_t*>self.flags.data)[0] = 0

    cdef void read(self, Chunk chunk, Block block, int64_t position, int64_t count) noexcept nogil:
        cdef uint64_t word, flags, mask
        cdef int64_t end = position + count, filled = self.filled, known = 0, strong = 0
        cdef int step
        if not filled and count >= 64 and chunk.next_unknown(position, end) == end:
            # The usual window is whole and known, so all but its last bases are copied a word at a time.
            filled = known = count & ~31
            strong = copy_counting_strong(block.codes, position, filled // 32, <uint64_t*>self.bases.data)
            memset(self.flags.data, 0, filled // 8 + 8)
            (<uint64_t*>self.bases.data)[filled // 32], position = 0, position + filled
        while position < end:
            step, word, flags = min(32, end - position), word_at(block.codes, position), 0
            mask = ~0ULL >> 64 - 2 * step
            if block.has_unknown:
                flags = load64(<uint8_t*>block.unknown + position // 8) >> position % 8 & ~0ULL >> 64 - step
            append_bits(<uint64_t*>self.bases.data, 2 * filled, word & mask)
            append_bits(<uint64_t*>self.flags.data, filled, flags)
            known += step
            while flags:
                mask, known, flags = mask & ~(3ULL << 2 * lowest_bit(flags)), known - 1, flags & (flags - 1)
            # C is 01 and G is 10, so a base is G or C exactly when its two bits differ.
            strong += count_bits((word ^ word >> 1) & EVEN_BITS & mask)
            position, filled = position + step, filled + step
        self.filled, self.known, self.strong = filled, self.known + known, self.strong + strong

    cdef int offer(self, Stratum stratum) except -1 nogil:
        cdef size_t words = (self.window.length + 63) // 64
        if self.window.priority >= stratum.limit:
            return 0
        self.window.has_unknown = self.known < self.window.length
        self.window.size = sizeof(Drawn) + (16 + 8 * self.window.has_unknown) * words
        stratum.windows.append(&self.window, sizeof(Drawn))
        stratum.windows.append(self.bases.data, 16 * words)
        stratum.windows.append(self.flags.data, 8 * words * self.window.has_unknown)
        stratum.count += 1
        return stratum.prune(self.work, self.spare) if stratum.count > 2 * stratum.most + 16 else 0

    def feed(self, Chunk chunk not None, bytes chroms not None):
        """Takes whole records in order. `chroms` has each one's chromosome among the peaks, as int64."""
        cdef const char* numbers = chroms
        cdef int64_t chrom, position, last, stratum
        cdef Span span
        if len(chroms) != 8 * chunk.record_count:
            raise ValueError("one number a record expected")
        with nogil:
            for span in (<Span*>chunk.records.data)[:chunk.records.size // sizeof(Span)]:
                chrom = chrom_at(numbers, span.record - chunk.first_record)
                if chrom != -1:
                    self.peaks.check(chrom)
                if span.record != self.window.record:
                    self.window.record = span.record
                    self.begin(chrom, 0)
                while span.first <= (position := self.window.start + self.filled - span.shift) < span.last:
                    last = min(span.last, position + self.window.length - self.filled)
                    self.read(chunk, chunk.block, position, last - position)
                    if self.filled == self.window.length:
                        if self.known == self.filled or (self.allows_unknown and self.known):
                            stratum = GC_BINS * self.classes.data[self.known] + (GC_BINS - 1) * self.strong // self.known
                            self.offer(<Stratum>(<void**>self.pointers.data)[stratum])
                        self.begin(chrom, self.window.start + self.filled)

    def supply(self):
        """How many windows each stratum holds."""
        cdef Stratum stratum
        for stratum in self.strata:
            if stratum.count:
                with nogil:
                    stratum.prune(self.work, self.spare)
        return [stratum.count for stratum in self.strata]

    def choose(self, counts):
        """Takes the first so many of each stratum. Returns the record, start and length of each, as int64."""
        cdef Buffer found = Buffer()
        cdef Stratum stratum
        cdef int64_t place[3]
        cdef const Drawn* window
        cdef size_t count, _
        self.chosen = Buffer()
        for stratum, count in zip(self.strata, counts):
            window = <Drawn*>stratum.windows.data
            for _ in range(min(count, stratum.count)):
                place[0], place[1], place[2] = window.record, window.start, window.length
                found.append(place, 24)
                self.chosen.append(&window, sizeof(Drawn*))
                window = <Drawn*>(<uint8_t*>window + window.size)
        return found.to_bytes()

    def unpack(self, numbers, offsets, codes):
        """Puts these chosen windows at their offsets in `codes`, each followed by an unknown base. Both are int64."""
        cdef View target = View(codes, True), listed = View(numbers), places = View(offsets)
        cdef const uint64_t* number = <uint64_t*>listed.data
        cdef size_t count = listed.size // 8, total = self.chosen.size // sizeof(Drawn*) if self.chosen is not None else 0, i
        cdef const Drawn* window
        cdef const uint64_t* flags
        cdef int64_t offset
        if places.size != listed.size:
            raise ValueError("one offset a window expected")
        with nogil:
            for i in range(count):
                if number[i] >= total:
                    raise ValueError("no such window")
                # They are asked for in the genome's order, and so lie scattered.
                if i + 4 < count and number[i + 4] < total:
                    for offset in range(0, 192, 64):
                        prefetch_far((<Drawn**>self.chosen.data)[number[i + 4]], offset)
                window, offset = (<Drawn**>self.chosen.data)[number[i]], (<int64_t*>places.data)[i]
                if not 0 <= offset < target.size - window.length:
                    raise ValueError("a window has no room")
                flags = <uint64_t*>(window + 1) + 2 * ((window.length + 63) // 64)
                unpack_codes(<uint8_t*>(window + 1), flags if window.has_unknown else <const uint64_t*>NULL, 0, window.length, target.data + offset)
                target.data[offset + window.length] = UNKNOWN
