# A run of bases at two bits each: what every reader produces and the engine scans.
# Uses base: kernel buffers

cdef enum:
    # Room in front of a block for the end of the one before it: a site and partner reach, twice.
    HEADROOM = (2 * (SPACER_LIMIT + 2 * WIDTH_LIMIT) // 256 + 2) * 256
    # Filters read whole vectors past the last base.
    TAILROOM = 1024
    BLOCK_LIMIT = 1 << 30

    BASE = 0
    GAP = 1
    FOREIGN = 2

cdef uint8_t letter_kind[256]
memset(letter_kind, FOREIGN, 256)
for _letter in bytearray(b"ACGTUNRYSWKMBDHVXacgtunryswkmbdhvx"):
    letter_kind[_letter] = BASE
for _letter in bytearray(b"-."):
    letter_kind[_letter] = GAP

cdef struct Start:
    int64_t position
    int64_t coordinate  # 0 where a record begins; otherwise the record skips ahead to this coordinate

cdef uint64_t EVEN_BITS = 0x5555555555555555ULL


class BadLetter(ValueError):
    """Its argument is the offset of a character that is no nucleotide code."""


cdef inline uint64_t bases_at(const uint8_t* codes, size_t position) noexcept nogil:
    """At least 29 bases from `position` on, the first in the lowest bits."""
    # One unaligned load in place of a loop over bases. TAILROOM keeps it inside the block.
    return load64(codes + (position >> 2)) >> 2 * (position & 3)


cdef inline uint64_t word_at(const uint8_t* codes, size_t position) noexcept nogil:
    """32 bases from `position` on."""
    return (bases_at(codes, position) & 0xFFFFFFFFULL) | bases_at(codes, position + 16) << 32


cdef inline uint64_t on_even_bits(uint64_t flags) noexcept nogil:
    """Moves bit i of the lowest 32 to bit 2i, by halving the distances five times."""
    flags = (flags | flags << 16) & 0x0000FFFF0000FFFFULL
    flags = (flags | flags << 8) & 0x00FF00FF00FF00FFULL
    flags = (flags | flags << 4) & 0x0F0F0F0F0F0F0F0FULL
    flags = (flags | flags << 2) & 0x3333333333333333ULL
    return (flags | flags << 1) & EVEN_BITS


cdef inline void scramble(uint8_t* codes, uint64_t flags, uint64_t seed) noexcept nogil:
    """The flagged ones of 64 bases. Filters see no flags, and to them a run of N would be a repeat, full of false matches."""
    cdef uint64_t noise, word
    cdef int half
    for half in range(2):
        noise = (2 * seed + half + 1) * 0x9E3779B97F4A7C15ULL
        noise = (noise ^ noise >> 32) * 0x9E3779B97F4A7C15ULL
        word = load64(codes + 8 * half) ^ (noise & 3 * on_even_bits(flags >> 32 * half & 0xFFFFFFFFULL))
        memcpy(codes + 8 * half, &word, 8)


cdef inline uint64_t strong_bits(uint64_t bases) noexcept nogil:
    # C is 01 and G is 10, so a base is G or C exactly when its two bits differ.
    return (bases ^ bases >> 1) & EVEN_BITS

cdef char four_letters[256][4]
for _place in range(1024):
    four_letters[_place // 4][_place % 4] = ord("ACGT"[_place // 4 >> _place % 4 * 2 & 3])


@cython.final
cdef class Block:
    """Consecutive bases, and the records that begin among them. Earlier bases continue a record."""

    cdef Buffer storage
    cdef Buffer starts
    cdef uint8_t* codes
    cdef uint64_t* unknown
    cdef int64_t end  # positions run from HEADROOM to here
    cdef public bytes names  # one line for each record that begins here; empty if they have no names
    cdef bint has_unknown  # if not, `unknown` is not even filled
    cdef readonly bint has_gaps
    # Letters that are packed only as a scan nears them, while they are still in cache.
    cdef View text
    cdef const uint8_t* unpacked  # the letter at `packed`; NULL once none is left
    cdef int64_t packed
    cdef const Kernel* kernel
    cdef bint skip_masked

    def __cinit__(self, int64_t capacity):
        if not 0 <= capacity <= BLOCK_LIMIT:
            raise ValueError("block size out of range")
        cdef size_t groups = (HEADROOM + capacity + TAILROOM) // 64 + 1
        self.storage = borrow_buffer(spare_blocks)
        self.codes = self.storage.room(24 * groups)
        self.unknown = <uint64_t*>(self.codes + 16 * groups)
        self.starts = Buffer.__new__(Buffer)
        self.end = HEADROOM
        self.names = b""

    def __dealloc__(self):
        return_buffer(spare_blocks, self.storage)

    def __len__(self):
        return self.end - HEADROOM

    def __reduce__(self):
        cdef size_t first = HEADROOM // 64, last = (self.end + 63) // 64
        return restore_block, (
            len(self),
            self.codes[16 * first:16 * last],
            (<uint8_t*>self.unknown)[8 * first:8 * last] if self.has_unknown else b"",
            self.starts.to_bytes(),
            self.names,
        )

    def copy(self):
        restore, state = self.__reduce__()
        return restore(*state)

    def composition(self):
        """The number of known bases, and how many of them are G or C."""
        cdef int64_t position, known = 0, strong = 0
        cdef uint64_t word, flags
        with nogil:
            position = HEADROOM
            while position < self.end:
                flags = ~(self.unknown[position >> 6] if self.has_unknown else 0ULL) >> (position & 32) & 0xFFFFFFFFULL
                if self.end - position < 32:
                    flags &= (1ULL << (self.end - position)) - 1
                known += count_bits(flags)
                word = strong_bits(load64(self.codes + (position >> 2)))
                strong += count_bits(word if flags == 0xFFFFFFFFULL else word & on_even_bits(flags))
                position += 32
        return known, strong

    def letters(self):
        """The bases in upper case, with N for every unknown one."""
        return self.spelled(HEADROOM, self.end)

    cdef spelled(self, int64_t first, int64_t last):
        cdef object text = blank_bytearray(last - first)
        cdef char* out = PyByteArray_AsString(text)
        cdef const char* alphabet = b"ACGTN"
        cdef int64_t position = first, byte
        with nogil:
            while position < last:
                # A byte of codes looks up four letters at once, where 32 aligned bases are all known.
                if not position & 31 and position + 32 <= last and self.is_known(position, 32):
                    for byte in range(8):
                        memcpy(out + position - first + 4 * byte, four_letters[self.codes[(position >> 2) + byte]], 4)
                    position += 32
                else:
                    out[position - first] = alphabet[bases_at(self.codes, position) & 3 if self.is_known(position, 1) else 4]
                    position += 1
        return text

    def record_starts(self):
        cdef const Start* starts = <Start*>self.starts.data
        cdef size_t i
        return [starts[i].position - HEADROOM for i in range(self.starts.size // sizeof(Start))]

    def skip_ahead(self, coordinates):
        """Makes each start whose int64 coordinate is not 0 a skip within its record, and not a new record."""
        cdef View given = View(coordinates)
        cdef size_t i
        if <size_t>given.size // 8 != self.starts.size // sizeof(Start):
            raise ValueError("one coordinate a start expected")
        for i in range(<size_t>given.size // 8):
            (<Start*>self.starts.data)[i].coordinate = (<int64_t*>given.data)[i]

    cdef inline int add_start(self, int64_t position) except -1 nogil:
        cdef Start start
        start.position, start.coordinate = position, 0
        return self.starts.append(&start, sizeof(Start))

    cdef inline bint is_known(self, size_t position, int width) noexcept nogil:
        if not self.has_unknown:
            return True
        cdef const uint64_t* flags = self.unknown + (position >> 6)
        cdef int shift = position & 63
        # The window's flags may span two words. Shifting the second in two steps avoids an undefined shift by 64; the
        # last shift drops the flags past the window, so width must be 1 to 64.
        return (flags[0] >> shift | flags[1] << 1 << (63 - shift)) << (64 - width) == 0

    cdef inline bint has_no_unknown(self, int64_t first, int64_t last) noexcept nogil:
        """It may deny that for an unknown base a little outside."""
        cdef int64_t group = first >> 6
        while self.has_unknown and group << 6 < last and not self.unknown[group]:
            group += 1
        return not self.has_unknown or group << 6 >= last

    cdef inline bint is_all_unknown(self, int64_t first, int64_t last) noexcept nogil:
        cdef int64_t group = first >> 6
        while self.has_unknown and group << 6 < last and not ~self.unknown[group]:
            group += 1
        return group << 6 >= last

    cdef inline void start_flagging(self, int64_t position) noexcept nogil:
        """All bases before `position` are known, unless they are flagged already."""
        if not self.has_unknown:
            memset(self.unknown, 0, (position + 63) // 64 * 8)
            self.has_unknown = True

    cdef void defer(self, View text, int64_t start, int64_t stop, const Kernel* kernel, bint skip_masked) noexcept:
        self.text, self.unpacked, self.kernel, self.skip_masked = text, text.data + start, kernel, skip_masked
        self.packed, self.end = HEADROOM, HEADROOM + stop - start

    cdef int pack_up_to(self, int64_t position) except -1 nogil:
        cdef int64_t end = self.end, count
        if self.unpacked == NULL or position <= self.packed:
            return 0
        count = min((position + 63) & ~63, end) - self.packed
        if self.pack(self.kernel, self.unpacked, count, self.packed, self.skip_masked) & FOREIGN:
            while letter_kind[self.unpacked[0]] != FOREIGN:
                self.unpacked += 1
            with gil:
                raise BadLetter(self.unpacked - self.text.data)
        self.packed, self.end = self.packed + count, end
        self.unpacked = self.unpacked + count if self.packed < end else NULL
        return 0

    cdef int pack(
        self, const Kernel* kernel, const uint8_t* letters, size_t count, int64_t position, bint skip_masked
    ) noexcept nogil:
        """Packs letters at a multiple of 64. Returns the kinds of letter met, or-ed together."""
        cdef size_t whole = count // 64, group, i
        # Lower case differs by bit 5 alone: clearing it folds case, and keeping it makes lower case unknown.
        cdef uint8_t case_mask = 0xFF if skip_masked else 0xDF
        cdef uint8_t* codes = self.codes + position // 4
        cdef uint64_t* unknown = self.unknown + position // 64
        cdef uint8_t padded[64]
        cdef int kinds = 0
        cdef bint found = kernel.pack(letters, whole, case_mask, codes)
        if count % 64:
            # Kernels take whole groups of 64, so the last letters are padded with a known base.
            memset(padded, c"A", 64)
            memcpy(padded, letters + 64 * whole, count % 64)
            found |= kernel.pack(padded, 1, case_mask, codes + 16 * whole)
        # Most stretches have no unknown base. Only those that do pay for flags, and for a look at each letter.
        if found:
            self.start_flagging(position)
            kernel.flag(letters, whole, case_mask, unknown)
            unknown[whole] = 0
            kernel.flag(padded, count % 64 != 0, case_mask, unknown + whole)
            for group in range(whole + 1):
                if unknown[group]:
                    scramble(codes + 16 * group, unknown[group], position // 64 + group)
                    for i in range(64 * group, min(64 * group + 64, count)):
                        kinds |= letter_kind[letters[i]]
        elif self.has_unknown:
            memset(unknown, 0, 8 * (whole + 1))
        self.end = position + count
        if kinds == GAP:
            self.has_gaps = True
        return kinds


def restore_block(int64_t length, bytes codes, bytes unknown, bytes starts, bytes names):
    cdef Block block = Block(length)
    cdef int64_t groups = (length + 63) // 64
    if len(codes) != 16 * groups or len(unknown) not in (0, 8 * groups):
        raise ValueError("damaged block")
    memcpy(block.codes + HEADROOM // 4, <const char*>codes, len(codes))
    memcpy(block.unknown + HEADROOM // 64, <const char*>unknown, len(unknown))
    block.starts.append(<const char*>starts, len(starts))
    block.end += length
    block.names = names
    block.has_unknown = len(unknown) > 0
    return block


def encode_block(letters, int64_t start, int64_t stop, record_starts, str kernel, bint skip_masked):
    """Packs letters[start:stop]. `record_starts` is a buffer of sorted int64 offsets in `letters`."""
    cdef View text = View(letters), offsets = View(record_starts)
    cdef const Kernel* chosen = kernel_named(kernel)
    cdef int64_t i, position, previous = start
    cdef int kinds
    if not 0 <= start <= stop <= text.size:
        raise ValueError("range outside the letters")
    cdef Block block = Block(stop - start)
    for i in range(offsets.size // 8):
        position = (<int64_t*>offsets.data)[i]
        if not previous <= position <= stop:
            raise ValueError("record starts out of order")
        previous = position
        block.add_start(position + HEADROOM - start)
    with nogil:
        kinds = block.pack(chosen, text.data + start, stop - start, HEADROOM, skip_masked)
    if kinds & FOREIGN:
        while letter_kind[text.data[start]] != FOREIGN:
            start += 1
        raise BadLetter(start)
    return block
