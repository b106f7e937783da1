# Windows of a genome, drawn by length, GC share and CpG share in one pass.
#
# Each record is tiled with windows whose lengths are those of random peaks, so no two overlap. Each stratum
# keeps a reservoir sample of its windows (Vitter's algorithm R).
# Uses base: kernel buffers sort random; regions: index; sequence: block chunk; peaks: codes

cdef enum:
    GC_BINS = 51  # of 0.02; the last is for a share of 1
    CPG_SCALE = 40  # bins are 1/40 of the square root of the share
    CPG_BINS = 29  # the share is at most a half
    SHELF = 8 << 20  # bytes that are set aside at a time for windows
    AT_ONCE = 64  # lengths drawn or windows seated; they lie scattered, and their cache misses then overlap

CONTROL_BINS = GC_BINS, CPG_BINS
CPG_STEPS = CPG_SCALE

cdef struct Drawn:  # followed by its bases, and by their flags if any is unknown
    int64_t serial, start
    uint32_t record, length
    uint32_t skipped  # bases in its first byte that precede it
    uint32_t has_unknown

cdef struct Seat:
    Drawn* window
    size_t room  # bytes

cdef struct Stratum:
    Seat* seats
    size_t most, seen

cdef struct Arrival:
    Seat* seat
    const uint8_t* codes
    Drawn window


cdef inline size_t code_bytes(const Drawn* window) noexcept nogil:
    return (window.skipped + window.length + 31) // 32 * 8


cdef inline size_t flag_bytes(const Drawn* window) noexcept nogil:
    return (window.length + 63) // 64 * 8 * window.has_unknown


cdef inline void prefetch_window(const Drawn* window) noexcept nogil:
    """The processor fetches the rest of a longer one by itself."""
    cdef size_t offset
    for offset in range(0, 256, 64):
        prefetch_far(window, offset)


cdef inline void append_bits(uint64_t* words, size_t used, uint64_t bits) noexcept nogil:
    """After the first `used` bits, past which the last word must be zero."""
    words[used // 64] |= bits << used % 64
    words[used // 64 + 1] = bits >> 1 >> (63 - used % 64)


cdef inline int64_t count_strong(const uint8_t* codes, size_t position, size_t count) noexcept nogil:
    """How many of these known bases are G or C."""
    cdef const uint8_t* source = codes + position // 4
    cdef size_t end = position % 4 + count
    cdef int64_t strong = -count_bits(strong_bits(source[0] & (1 << 2 * (position % 4)) - 1))
    cdef uint64_t pairs
    while end >= 96:
        # Only even bits are set, so three words add up with no carry. Then each byte's sum is at most 12.
        pairs = strong_bits(load64(source)) + strong_bits(load64(source + 8)) + strong_bits(load64(source + 16))
        pairs = (pairs & 0x3333333333333333ULL) + (pairs >> 2 & 0x3333333333333333ULL)
        strong += ((pairs + (pairs >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56
        source, end = source + 24, end - 96
    while end >= 32:
        strong += count_bits(strong_bits(load64(source)))
        source, end = source + 8, end - 32
    return strong + count_bits(strong_bits(load64(source) & (1ULL << 2 * end) - 1))


cdef inline uint64_t cpg_bits(const uint8_t* source) noexcept nogil:
    """An even bit for each of 32 bases that is a C before a G."""
    cdef uint64_t word = load64(source), following = word >> 2 | load64(source + 1) << 6
    return word & ~(word >> 1) & following >> 1 & ~following & 0x5555555555555555ULL


cdef inline int64_t count_cpg(const uint8_t* codes, size_t position, size_t count) noexcept nogil:
    """How many CpGs lie wholly within these known bases."""
    cdef const uint8_t* source = codes + position // 4
    cdef size_t end = position % 4 + count - 1
    cdef int64_t found = -count_bits(cpg_bits(source) & (1 << 2 * (position % 4)) - 1)
    cdef uint64_t pairs
    while end >= 96:  # as in count_strong
        pairs = cpg_bits(source) + cpg_bits(source + 8) + cpg_bits(source + 16)
        pairs = (pairs & 0x3333333333333333ULL) + (pairs >> 2 & 0x3333333333333333ULL)
        found += ((pairs + (pairs >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56
        source, end = source + 24, end - 96
    while end >= 32:
        found += count_bits(cpg_bits(source))
        source, end = source + 8, end - 32
    return found + count_bits(cpg_bits(source) & (1ULL << 2 * end) - 1)


@cython.final
cdef class ControlDraw:
    """`lengths` are the peaks', as int64. `classes` has a byte for each number of known bases, and `wanted` a uint32 for
    each class, GC bin and CpG bin. No window overlaps `peaks`, or has an unknown base unless it `allows_unknown`."""

    cdef View lengths, classes
    cdef RegionIndex peaks
    cdef Buffer strata, seats, bases, flags
    cdef list shelves  # where the seats' windows lie; none ever moves
    cdef Buffer shelf
    cdef bint allows_unknown
    cdef uint64_t state
    cdef const Interval* next_peak
    cdef Buffer chosen  # the windows that `choose` listed, in the order of the genome
    cdef Drawn window  # the one being read
    cdef uint32_t next_lengths[AT_ONCE]
    cdef Arrival arrivals[AT_ONCE]
    cdef int lengths_left, waiting
    cdef int64_t filled, known

    def __cinit__(self, lengths, bytes classes not None, wanted, RegionIndex peaks not None, bint allows_unknown, uint64_t seed):
        cdef Stratum stratum
        cdef int64_t length
        self.lengths, self.classes, self.peaks, self.allows_unknown, self.state = View(lengths), View(classes), peaks, allows_unknown, seed
        self.strata, self.seats, self.bases, self.flags, self.shelf = Buffer(), Buffer(), Buffer(), Buffer(), Buffer()
        cdef View seats = View(wanted)
        cdef const uint32_t* mosts = <uint32_t*>seats.data
        cdef size_t count = seats.size // 4, total = 0
        if not (self.lengths.size >= 8 and len(classes) < 1 << 24 and count == GC_BINS * CPG_BINS * (max(classes) + 1)):
            raise ValueError("strata out of range")
        for stratum.most in mosts[:count]:
            total += stratum.most
        for length in (<int64_t*>self.lengths.data)[:self.lengths.size // 8]:
            if not 0 < length < self.classes.size:
                raise ValueError("lengths out of range")
        self.shelves, self.window.record = [], 0xFFFFFFFF
        stratum.seats, stratum.seen = <Seat*>self.seats.zeros(total * sizeof(Seat)), 0
        for stratum.most in mosts[:count]:
            self.strata.append(&stratum, sizeof(Stratum))
            stratum.seats += stratum.most
        self.bases.zeros(len(classes) // 4 + 32)
        self.flags.zeros(len(classes) // 8 + 32)

    cdef inline size_t below(self, size_t limit) noexcept nogil:
        """A random number. Scaling spares a division, and with 52 bits the product cannot round up to the limit."""
        return <int64_t>(<int64_t>(next_random(&self.state) >> 12) * (<int64_t>limit * 2.0 ** -52))

    cdef inline uint32_t draw_length(self) noexcept nogil:
        cdef int i
        if not self.lengths_left:
            for i in range(AT_ONCE):
                self.next_lengths[i] = (<int64_t*>self.lengths.data)[self.below(self.lengths.size // 8)]
            self.lengths_left = AT_ONCE
        self.lengths_left -= 1
        return self.next_lengths[self.lengths_left]

    cdef inline void begin(self, int64_t chrom, int64_t start) noexcept nogil:
        """The next window, from here or from the end of the peaks in its way."""
        cdef const Interval* peak
        self.window.length = self.draw_length()
        if chrom >= 0:
            # Windows come in order, so only a record's first needs a search.
            peak = self.next_peak if start else self.peaks.everything.first_past(chrom, 0)
            while peak < self.peaks.everything.edge(chrom + 1) and peak.start < start + self.window.length:
                start, peak = max(start, peak.end), peak + 1
            self.next_peak = peak
        self.window.serial, self.window.start, self.filled = self.window.serial + 1, start, 0

    cdef void gather(self, Block block, int64_t position, int64_t end) noexcept nogil:
        """Adds to a window that spans blocks or has unknown bases."""
        cdef uint64_t word, flags = 0
        cdef int step
        if not self.filled:
            self.known = (<uint64_t*>self.bases.data)[0] = (<uint64_t*>self.flags.data)[0] = 0
        while position < end:
            step = min(32, end - position)
            word = word_at(block.codes, position) & ~0ULL >> 64 - 2 * step
            if block.has_unknown:
                flags = load64(<uint8_t*>block.unknown + position // 8) >> position % 8 & ~0ULL >> 64 - step
            # An unknown base becomes an A, which counts for neither share.
            append_bits(<uint64_t*>self.bases.data, 2 * self.filled, word & ~(3 * on_even_bits(flags)))
            append_bits(<uint64_t*>self.flags.data, self.filled, flags)
            self.known += step - count_bits(flags)
            position, self.filled = position + step, self.filled + step

    cdef Drawn* new_room(self, size_t size) except NULL nogil:
        # Unpacking loads eight bytes at a time, and so reads a little past the last window.
        if self.shelf.size + size + 8 > self.shelf.capacity:
            with gil:
                self.shelves.append(self.shelf)
                self.shelf = Buffer()
            self.shelf.grow(max(size + 8, <size_t>SHELF))
        self.shelf.size += size
        return <Drawn*>(self.shelf.data + self.shelf.size - size)

    cdef inline int offer(self, uint32_t known, const uint8_t* codes, int skipped) except -1 nogil:
        """The window is whole. Its stratum's nth takes a random seat, with a chance of `most` in n."""
        cdef uint32_t by_gc = (GC_BINS - 1) * <uint32_t>count_strong(codes, skipped, self.window.length) // known
        cdef uint32_t by_cpg = <uint32_t>sqrt(CPG_SCALE * CPG_SCALE * <uint64_t>count_cpg(codes, skipped, self.window.length) // known)
        cdef Stratum* stratum = <Stratum*>self.strata.data + (GC_BINS * self.classes.data[known] + by_gc) * CPG_BINS + by_cpg
        cdef size_t number = self.below(stratum.seen + 1)
        cdef Arrival* arrival = self.arrivals + self.waiting
        # Always noted, and counted only if it has a seat, which needs no branch.
        number, stratum.seen = number if stratum.seen >= stratum.most else stratum.seen, stratum.seen + 1
        arrival.seat, arrival.codes, arrival.window = stratum.seats + min(number, stratum.most), codes, self.window
        arrival.window.skipped, arrival.window.has_unknown = skipped, known < self.window.length
        prefetch(arrival.seat)
        self.waiting += number < stratum.most
        return self.seat_arrivals() if self.waiting == AT_ONCE else 0

    cdef int seat_arrivals(self) except -1 nogil:
        """Due before their codes go. One with unknown bases must be the last gathered."""
        cdef Arrival* arrival
        cdef size_t size
        cdef int i
        for i in range(self.waiting):
            arrival = self.arrivals + i
            size = code_bytes(&arrival.window) + flag_bytes(&arrival.window)
            if arrival.seat.room < sizeof(Drawn) + size:
                # With an eighth to spare, the room fits nearly every later window of its class of lengths.
                arrival.seat.room = sizeof(Drawn) + size * 9 // 64 * 8
                arrival.seat.window = self.new_room(arrival.seat.room)
            prefetch_window(arrival.seat.window)
        for i in range(self.waiting):
            arrival = self.arrivals + i
            arrival.seat.window[0], size = arrival.window, code_bytes(&arrival.window)
            memcpy(arrival.seat.window + 1, arrival.codes, size)
            if arrival.window.has_unknown:
                memcpy(<uint8_t*>(arrival.seat.window + 1) + size, self.flags.data, flag_bytes(&arrival.window))
        self.waiting = 0
        return 0

    def feed(self, Chunk chunk not None, bytes chroms not None):
        """Takes whole records in order. `chroms` has each one's chromosome among the peaks, as int64."""
        cdef const char* numbers = chroms
        cdef int64_t chrom, position, end, length
        cdef Block block = chunk.block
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
                    length, end = self.window.length, position + self.window.length - self.filled
                    if not self.filled and end <= span.last and chunk.next_unknown(position, end) == end:
                        self.offer(length, block.codes + position // 4, position % 4)
                    else:
                        self.gather(block, position, min(end, span.last))
                        if self.filled < length:
                            break
                        if self.known == length or (self.allows_unknown and self.known):
                            self.offer(self.known, self.bases.data, 0)
                            self.seat_arrivals()
                    self.begin(chrom, self.window.start + length)
            self.seat_arrivals()

    def supply(self):
        """An int64 for each stratum: how many windows it holds."""
        cdef Buffer counts = Buffer()
        cdef Stratum stratum
        cdef int64_t held
        for stratum in (<Stratum*>self.strata.data)[:self.strata.size // sizeof(Stratum)]:
            held = min(stratum.seen, stratum.most)
            counts.append(&held, 8)
        return counts.to_bytes()

    def choose(self, counts):
        """Takes an int64's number of each stratum, at random.

        Returns int64 columns in the order of the genome: record, start, length, and number in the order of the strata.
        """
        cdef Buffer work = Buffer(), taken = Buffer()
        cdef Stratum stratum
        cdef const Drawn* window
        cdef Item item
        cdef View wanted = View(counts)
        cdef size_t count, held, number, index
        if wanted.size // 8 * sizeof(Stratum) != self.strata.size:
            raise ValueError("one count a stratum expected")
        for index in range(wanted.size // 8):
            count = (<int64_t*>wanted.data)[index]
            stratum = (<Stratum*>self.strata.data)[index]
            held = min(stratum.seen, stratum.most)
            # Selection sampling: each is taken with a chance of those still wanted among those still left.
            for number in range(held):
                if count and self.below(held - number) < count:
                    if number + 16 < held:
                        prefetch(stratum.seats[number + 16].window)
                    window, count = stratum.seats[number].window, count - 1
                    item.key, item.value = window.serial, taken.size // sizeof(Drawn*)
                    work.append(&item, sizeof(Item))
                    taken.append(&window, sizeof(Drawn*))
        return self.listed(sort_items(work, bit_length(self.window.serial)), <const Drawn**>taken.data, taken.size // sizeof(Drawn*))

    cdef listed(self, const Item* order, const Drawn** taken, size_t count):
        cdef object columns = blank_bytearray(32 * count)
        cdef int64_t* out = <int64_t*>PyByteArray_AsString(columns)
        cdef size_t i
        self.chosen = Buffer()
        cdef const Drawn** chosen = <const Drawn**>self.chosen.zeros(count * sizeof(Drawn*))
        for i in range(count):
            chosen[i], out[3 * count + i] = taken[order[i].value], order[i].value
        for i in range(count):
            out[i], out[count + i], out[2 * count + i] = chosen[i].record, chosen[i].start, chosen[i].length
        return columns

    def unpack(self, size_t first, size_t last, codes):
        """Puts the chosen windows first:last end to end in `codes`, each followed by an unknown base."""
        cdef View target = View(codes, True)
        cdef const Drawn* window
        cdef const uint64_t* flags
        cdef size_t offset = 0, i
        if self.chosen is None:
            raise ValueError("no window is chosen")
        cdef const Drawn** chosen = <const Drawn**>self.chosen.data
        last = min(last, self.chosen.size // sizeof(Drawn*))
        with nogil:
            for i in range(first, last):
                if i + 8 < last:
                    prefetch_window(chosen[i + 8])
                window = chosen[i]
                if offset + window.length >= <size_t>target.size:
                    raise ValueError("a window has no room")
                flags = <uint64_t*>(<uint8_t*>(window + 1) + code_bytes(window)) if window.has_unknown else NULL
                unpack_codes(<uint8_t*>(window + 1), flags, window.skipped, window.length, target.data + offset)
                target.data[offset + window.length] = UNKNOWN
                offset += window.length + 1
