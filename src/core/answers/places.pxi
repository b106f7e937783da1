# Which regions or records hold a hit, and their names.
# Uses base: buffers sort; regions: index; sequence: chunk; scoring: gate; hits: mask

cdef struct Row:  # a region on one record, or a whole record
    int64_t start, end
    uint32_t record, number, side
    uint32_t size  # how many items its hits came to


cdef inline const Hit* first_hit(const Hit* hits, const Hit* end, int64_t record, int64_t start) noexcept nogil:
    """The first at or after this place."""
    cdef size_t count = end - hits
    cdef const Hit* middle
    while count:
        middle = hits + count // 2
        if middle.record < record or (middle.record == record and middle.start < start):
            hits, count = middle + 1, count - count // 2 - 1
        else:
            count //= 2
    return hits


cdef inline bint holds(const Row* row, const Hit* hit, const Lane* lane) noexcept nogil:
    """For a hit that starts within the row."""
    return (hit.start + lane.width <= row.end) & (lane.sides & row.side != 0)


cdef inline Row row_of(int64_t record, const Region* region) noexcept nogil:
    return Row(start=region.start, end=region.end, record=record, number=region.number, side=region.side, size=0)


cdef int64_t checked_chrom(RegionIndex regions, View chroms, int64_t place) except -2 nogil:
    if not 0 <= place < chroms.size // 8:
        raise ValueError("a record has no chromosome")
    cdef int64_t chrom = chrom_at(<char*>chroms.data, place)
    if chrom != -1:
        regions.check(chrom)
    return chrom


cdef const Item* in_key_order(Buffer items, int key_bits) except NULL nogil:
    """Only regions that overlap leave hits out of order, so a sort is seldom needed."""
    items.room(0)
    cdef const Item* listed = <Item*>items.data
    cdef size_t i
    for i in range(1, items.size // sizeof(Item)):
        if listed[i].key < listed[i - 1].key:
            return sort_items(items, key_bits)
    return listed


def record_lines(batch, bytes names not None, int64_t first_record):
    """For each hit, the line of its record."""
    cdef View hits = View(batch)
    cdef Buffer starts = line_starts(names), lines = Buffer()
    cdef const int64_t* offsets = <int64_t*>starts.data
    cdef const char* text = names
    cdef size_t place, i
    with nogil:
        for i in range(hits.size // sizeof(Hit)):
            place = (<Hit*>hits.data)[i].record - first_record
            if place + 1 >= starts.size // 8:
                raise ValueError("a hit has no name")
            lines.append(text + offsets[place], offsets[place + 1] - offsets[place])
    return lines.to_bytes()


cdef int pair_with_regions(
    RegionIndex regions, int64_t chrom, Lanes lanes, const Hit* hits, size_t first, size_t last, Buffer pairs
) except -1 nogil:
    """Adds an item for each of one record's hits in each region. Its key is the hit's index, and then the region's."""
    cdef const Region* region = regions.first_past(chrom, hits[first].start)
    cdef Item pair
    cdef Row row
    cdef size_t i
    while region < regions.edge(chrom + 1) and first < last:
        row = row_of(hits[first].record, region)
        while first < last and hits[first].start < row.start:
            first += 1
        for i in range(first, last):
            if hits[i].start >= row.end:
                break
            if holds(&row, hits + i, lanes.of(hits + i)):
                pair.key = <uint64_t>i << 32 | row.number
                pairs.append(&pair, sizeof(Item))
        region += 1
    return 0


def region_lines(batch, RegionIndex regions not None, Lanes lanes not None, chroms, int64_t first_record):
    """For each hit, a line with the names of the regions that hold it, or '.'."""
    cdef View view = View(batch), numbers = View(chroms)
    cdef Buffer pairs = Buffer(), lines = Buffer()
    cdef const Hit* hits = <Hit*>view.data
    cdef size_t count = view.size // sizeof(Hit), first = 0, last, before, i
    cdef const Item* pair
    cdef const Item* end
    cdef int64_t chrom
    if regions.names is None:
        raise ValueError("the regions have no names")
    with nogil:
        while first < count:
            last = first_hit(hits + first, hits + count, hits[first].record, INT64_MAX) - hits
            chrom = checked_chrom(regions, numbers, hits[first].record - first_record)
            if chrom >= 0:
                pair_with_regions(regions, chrom, lanes, hits, first, last, pairs)
            first = last
        pair = in_key_order(pairs, 32 + bit_length(count))
        end = pair + pairs.size // sizeof(Item)
        for i in range(count):
            before = lines.size
            while pair < end and pair.key >> 32 == i:
                if lines.size > before:
                    lines.data[lines.size - 1] = c","
                regions.append_name(<uint32_t>pair.key, lines)
                pair += 1
            if lines.size == before:
                lines.append(<const char*>b".\n", 2)
    return lines.to_bytes()


def offset_of(batch, int64_t record):
    """In bytes, that of the first hit on this record or a later one."""
    cdef View hits = View(batch)
    return <uint8_t*>first_hit(<Hit*>hits.data, <Hit*>hits.data + hits.size // sizeof(Hit), record, 0) - hits.data
