# Peaks as a byte a base: 0 to 3, or UNKNOWN, which also follows each peak.
# Uses base: kernel buffers; regions: index; sequence: block chunk

cdef enum:
    UNKNOWN = 4
    SIMPLE_PERIOD = 6
    SIMPLE_PIECE = 4096

cdef uint8_t four_codes[256][4]
for _place in range(1024):
    four_codes[_place // 4][_place % 4] = _place // 4 >> _place % 4 * 2 & 3


cdef void unpack_codes(const uint8_t* codes, const uint64_t* unknown, int64_t first, int64_t count, uint8_t* out) noexcept nogil:
    """From a block's two bits a base, and its flags if it has any."""
    cdef int64_t i = 0, group
    cdef uint64_t bases, flags
    while i + 16 <= count:
        bases = bases_at(codes, first + i)
        for group in range(4):
            memcpy(out + i + 4 * group, four_codes[bases >> 8 * group & 255], 4)
        i += 16
    while i + 4 <= count:
        memcpy(out + i, four_codes[bases_at(codes, first + i) & 255], 4)
        i += 4
    for i in range(i, count):
        out[i] = bases_at(codes, first + i) & 3
    for group in range(first // 64, (first + count + 63) // 64 if unknown != NULL else 0):
        flags = unknown[group]
        while flags:
            i, flags = 64 * group + lowest_bit(flags) - first, flags & (flags - 1)
            if 0 <= i < count:
                out[i] = UNKNOWN


def copy_regions(Chunk chunk not None, RegionIndex regions not None, owners, offsets, codes):
    """Puts a restricted chunk's share of each region at its int64 offset in `codes`.

    `owners` has an int64 for each chromosome, which becomes the first record that it meets. Only that one is taken.
    """
    cdef View target = View(codes, True), places = View(offsets), firsts = View(owners, True)
    cdef int64_t* owner = <int64_t*>firsts.data
    cdef const uint64_t* unknown = chunk.block.unknown if chunk.block.has_unknown else NULL
    cdef const char* chroms = chunk.chroms
    cdef const Region* region
    cdef int64_t chrom, first, last, offset
    cdef Span span
    if len(chunk.chroms) != 8 * chunk.record_count or firsts.size != 8 * regions.count:
        raise ValueError("a chunk that is restricted to these regions expected")
    with nogil:
        for span in (<Span*>chunk.records.data)[:chunk.records.size // sizeof(Span)]:
            chrom = chrom_at(chroms, span.record - chunk.first_record)
            if chrom < 0 or (regions.check(chrom) or 0 <= owner[chrom] != span.record):
                continue
            owner[chrom], region = span.record, regions.first_past(chrom, span.first + span.shift)
            while region < regions.edge(chrom + 1) and region.start < span.last + span.shift:
                first, last = max(span.first, region.start - span.shift), min(span.last, region.end - span.shift)
                offset = (<int64_t*>places.data)[region.number] if region.number < places.size // 8 else -1
                if not 0 <= offset <= target.size - (region.end - region.start):
                    raise ValueError("a region has no room")
                if first < last:
                    unpack_codes(chunk.block.codes, unknown, first, last - first, target.data + offset + first + span.shift - region.start)
                region += 1


cdef int check_stretches(View codes, View starts, View lengths) except -1:
    cdef int64_t i
    if starts.size != lengths.size:
        raise ValueError("one length a start expected")
    for i in range(starts.size // 8):
        if (<int64_t*>starts.data)[i] < 0 or not 0 <= (<int64_t*>lengths.data)[i] <= codes.size - (<int64_t*>starts.data)[i]:
            raise ValueError("stretch out of range")
    return 0


def cut_codes(codes, starts, lengths, turned, target):
    """Copies stretches end to end, each followed by an unknown base. `turned` marks those to reverse-complement."""
    cdef View source = View(codes), firsts = View(starts), sizes = View(lengths), flags = View(turned), room = View(target, True)
    cdef uint8_t* out = room.data
    cdef const uint8_t* start
    cdef int64_t i, size, place
    check_stretches(source, firsts, sizes)
    with nogil:
        for i in range(firsts.size // 8):
            start, size = source.data + (<int64_t*>firsts.data)[i], (<int64_t*>sizes.data)[i]
            if size >= room.data + room.size - out:
                raise ValueError("a stretch has no room")
            if i < flags.size and flags.data[i]:
                for place in range(size):
                    out[place] = start[size - 1 - place] ^ 3 * (start[size - 1 - place] < UNKNOWN)
            else:
                memcpy(out, start, size)
            out[size] = UNKNOWN
            out += size + 1


def count_bases(codes, starts, lengths):
    """Three int64 for each stretch: its known bases, its G and C, and its CpGs."""
    cdef View source = View(codes), firsts = View(starts), sizes = View(lengths)
    cdef Buffer counts = Buffer()
    cdef int64_t* out = <int64_t*>counts.zeros(3 * firsts.size)
    cdef int64_t i, place
    cdef uint32_t known, strong, cpg
    cdef const uint8_t* start
    check_stretches(source, firsts, sizes)
    with nogil:
        for i in range(firsts.size // 8):
            start = source.data + (<int64_t*>firsts.data)[i]
            known = strong = cpg = 0
            for place in range((<int64_t*>sizes.data)[i]):
                known += start[place] < UNKNOWN
                strong += <uint8_t>(start[place] - 1) < 2
            for place in range((<int64_t*>sizes.data)[i] - 1):
                cpg += (start[place] == 1) & (start[place + 1] == 2)
            out[3 * i], out[3 * i + 1], out[3 * i + 2] = known, strong, cpg
    return counts.to_bytes()


def hide_simple_repeats(codes, target, int64_t start, int64_t stop):
    """Makes unknown in `target` each stretch that starts in start:stop and repeats at a short period.

    That is, 12 of 12 or 19 of 24 bases equal the one a period on. Random DNA does so less than once in a million places.
    """
    cdef View source = View(codes), hidden = View(target, True)
    cdef uint8_t ones[SIMPLE_PIECE + 32]
    cdef uint8_t fours[SIMPLE_PIECE + 32]
    cdef uint8_t twelves[SIMPLE_PIECE + 32]
    cdef const uint8_t* text
    cdef int64_t count, size, period, i
    cdef uint8_t found
    if hidden.size != source.size or not 0 <= start <= stop <= source.size:
        raise ValueError("range outside the codes")
    with nogil:
        while start < stop:
            text, count = source.data + start, min(<int64_t>SIMPLE_PIECE, stop - start)
            for period in range(1, SIMPLE_PERIOD + 1):
                # Sums over 4, 12 and then 24 places are loops of byte additions, which the compiler vectorises.
                size, found = max(0, min(count + 24, source.size - start - period)), 0
                for i in range(size):
                    ones[i] = (text[i] == text[i + period]) & (text[i] != UNKNOWN)
                memset(ones + size, 0, count + 24 - size)
                for i in range(count + 20):
                    fours[i] = ones[i] + ones[i + 1] + ones[i + 2] + ones[i + 3]
                for i in range(count + 12):
                    twelves[i] = fours[i] + fours[i + 4] + fours[i + 8]
                for i in range(count):
                    fours[i] = (twelves[i] == 12) | (<uint8_t>(twelves[i] + twelves[i + 12]) >= 19) << 1
                    found |= fours[i]
                for i in range(count if found else 0):
                    if fours[i] & 2 and i + 24 <= size:
                        memset(hidden.data + start + i, UNKNOWN, 24 + period)
                    elif fours[i] & 1:
                        memset(hidden.data + start + i, UNKNOWN, 12 + period)
            start += count
