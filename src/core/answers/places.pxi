# Hits by the region or record that holds them: its name, and its best hit of each model.

cdef struct Row:  # a region on one record, or a whole record. scanning/tabulator.py gives NumPy the same layout
    int64_t start, end
    uint32_t record, number, side, padding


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


cdef inline void set_row(Row* row, int64_t record, const Region* region) noexcept nogil:
    """With no region, the row is the whole record."""
    row.record, row.padding = record, 0
    if region == NULL:
        row.start, row.end, row.number, row.side = 0, INT64_MAX, 0, PLUS | MINUS
    else:
        row.start, row.end, row.number, row.side = region.start, region.end, region.number, region.side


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


@cython.final
cdef class Placer:
    """Any number of threads may share it. With no regions, each record is one.

    Its methods take a chunk's `chroms` and `first_record`, to find the regions of each hit's record.
    """

    cdef RegionIndex regions
    cdef Lanes lanes

    def __cinit__(self, RegionIndex regions, Lanes lanes not None):
        self.regions, self.lanes = regions, lanes

    cdef int64_t chrom_of(self, View chroms, int64_t place) except -2 nogil:
        if not 0 <= place < chroms.size // 8:
            with gil:
                raise ValueError("a record has no chromosome")
        cdef int64_t chrom = chrom_at(<char*>chroms.data, place)
        if chrom != -1:
            self.regions.check(chrom)
        return chrom

    cdef const Item* pairs(
        self, const Hit* hits, size_t count, View chroms, int64_t first_record, bint best, Buffer out
    ) except NULL nogil:
        """Leaves in `out` an item for each hit in each row, or for the best alone. The key is the hit's index and then
        the region's number, 32 bits each, and the items come back in its order."""
        cdef const Hit* end = hits + count
        cdef const Hit* run = hits
        cdef const Hit* run_end
        cdef const Region* region
        cdef int64_t chrom
        cdef Row row
        cdef size_t i
        # The scratch space lies in front of the items: for each model, its best hit in the row so far, plus one.
        cdef size_t scratch = (4 * self.lanes.models + 15) & ~15
        out.zeros(scratch)
        while run < end:
            run_end = first_hit(run, end, run.record, INT64_MAX)
            if self.regions is None:
                set_row(&row, run.record, NULL)
                self.add_pairs(&row, hits, run, run_end, best, out)
            elif (chrom := self.chrom_of(chroms, run.record - first_record)) >= 0:
                region = self.regions.first_past(chrom, run.start)
                while region < self.regions.edge(chrom + 1) and run < run_end:
                    set_row(&row, run.record, region)
                    while run < run_end and run.start < region.start:
                        run += 1
                    self.add_pairs(&row, hits, run, run_end, best, out)
                    region += 1
            run = run_end
        out.size -= scratch
        memmove(out.data, out.data + scratch, out.size)
        # Only regions that overlap leave them out of order.
        for i in range(1, out.size // sizeof(Item)):
            if (<Item*>out.data)[i].key < (<Item*>out.data)[i - 1].key:
                return sort_items(out, 32 + bit_length(count))
        return <Item*>out.data

    cdef int add_pairs(
        self, const Row* row, const Hit* hits, const Hit* first, const Hit* end, bint best, Buffer out
    ) except -1 nogil:
        cdef const Hit* hit = first
        cdef const Lane* lane
        cdef uint32_t* leader
        cdef bint is_kept
        while hit < end and hit.start < row.end:
            if best and holds(row, hit, lane := self.lanes.of(hit)):
                leader = <uint32_t*>out.data + hit.model
                if not leader[0] or hit.energy - lane.wins_ties < hits[leader[0] - 1].energy:
                    leader[0] = hit - hits + 1
            hit += 1
        cdef Item* item = <Item*>out.room((hit - first) * sizeof(Item))
        end, hit = hit, first
        while hit < end:
            if best:
                leader = <uint32_t*>out.data + hit.model
                is_kept = leader[0] == hit - hits + 1
                leader[0] &= is_kept - 1
            else:
                is_kept = holds(row, hit, self.lanes.of(hit))
            item.key = <uint64_t>(hit - hits) << 32 | row.number
            item, hit = item + is_kept, hit + 1
        out.size = <uint8_t*>item - out.data
        return 0

    def region_lines(self, batch, chroms, int64_t first_record):
        """For each hit, a line with the names of the regions that hold it, or '.'."""
        cdef View hits = View(batch), numbers = View(chroms)
        cdef Buffer work = Buffer(), lines = Buffer()
        cdef size_t count = hits.size // sizeof(Hit), i, before
        cdef const Item* pair
        cdef const Item* end
        if self.regions is None or self.regions.names is None:
            raise ValueError("the regions have no names")
        with nogil:
            pair = self.pairs(<Hit*>hits.data, count, numbers, first_record, False, work)
            end = pair + work.size // sizeof(Item)
            for i in range(count):
                before = lines.size
                while pair < end and pair.key >> 32 == i:
                    if lines.size > before:
                        lines.data[lines.size - 1] = c","
                    self.regions.append_name(<uint32_t>pair.key, lines)
                    pair += 1
                if lines.size == before:
                    lines.append(<const char*>b".\n", 2)
        return lines.to_bytes()

    def best(self, batch, chroms, int64_t first_record, since, until):
        """Each row's best hit of each model, if it starts from one (record, coordinate) up to the other.

        With them comes a line for each with its region's name; or None, if there are no such names.
        """
        cdef View view = View(batch), numbers = View(chroms)
        cdef Buffer work = Buffer(), kept = Buffer(), lines = Buffer()
        cdef const Hit* hits = <Hit*>view.data
        cdef size_t count = view.size // sizeof(Hit)
        cdef size_t first = first_hit(hits, hits + count, since[0], since[1]) - hits
        cdef size_t last = first_hit(hits, hits + count, until[0], until[1]) - hits
        cdef bint with_names = self.regions is not None and self.regions.names is not None
        cdef const Item* pairs
        cdef Item pair
        with nogil:
            pairs = self.pairs(hits, count, numbers, first_record, True, work)
            kept.room(work.size // sizeof(Item) * sizeof(Hit))
            for pair in pairs[:work.size // sizeof(Item)]:
                if first <= pair.key >> 32 < last:
                    kept.append(hits + (pair.key >> 32), sizeof(Hit))
                    if with_names:
                        self.regions.append_name(<uint32_t>pair.key, lines)
        return bytearray_of(kept), lines.to_bytes() if with_names else None

    def contenders(self, batch, chroms, int64_t first_record):
        """Once each, the hits that are the best so far in any row. No other can come to be."""
        cdef View view = View(batch), numbers = View(chroms)
        cdef Buffer work = Buffer(), kept = Buffer()
        cdef const Item* pairs
        cdef size_t i
        with nogil:
            pairs = self.pairs(<Hit*>view.data, view.size // sizeof(Hit), numbers, first_record, True, work)
            for i in range(work.size // sizeof(Item)):
                if not i or pairs[i].key >> 32 != pairs[i - 1].key >> 32:
                    kept.append(<Hit*>view.data + (pairs[i].key >> 32), sizeof(Hit))
        return bytearray_of(kept)

    def first_open(self, chroms, int64_t first_record, int64_t record, int64_t coordinate):
        """Where the first row that ends after the coordinate starts, if that is before it; or else the coordinate."""
        cdef View numbers = View(chroms)
        if self.regions is None or record - first_record == numbers.size // 8:
            return 0
        cdef int64_t chrom = self.chrom_of(numbers, record - first_record)
        if chrom < 0:
            return coordinate
        cdef const Region* region = self.regions.first_past(chrom, coordinate)
        return coordinate if region == self.regions.edge(chrom + 1) else min(coordinate, region.start)


def offset_of(batch, int64_t record, int64_t coordinate):
    """In bytes, that of the first hit at or after this place."""
    cdef View hits = View(batch)
    return <uint8_t*>first_hit(<Hit*>hits.data, <Hit*>hits.data + hits.size // sizeof(Hit), record, coordinate) - hits.data
