# Regions in order of place, and their unions.
# Uses base: buffers sort; regions: columns

cdef struct Interval:
    int64_t start, end

cdef struct Region:
    int64_t start, end
    int64_t reach  # the highest end so far on its chromosome, which makes the regions searchable by end
    uint32_t number  # its place in the input
    uint32_t side  # PLUS or MINUS; a region with no strand counts as PLUS


cdef Item* sort_again(Buffer work, Item* items, const int64_t* keys, const int64_t* less) except NULL nogil:
    """Sorts the items, which lie in `work`, by keys[value] - less[value]. Stable, so the last key given is the major."""
    cdef size_t i
    cdef uint64_t highest = 0
    memmove(work.data, items, work.size)
    items = <Item*>work.data
    for i in range(work.size // sizeof(Item)):
        items[i].key = keys[items[i].value] - (less[items[i].value] if less != NULL else 0)
        highest |= items[i].key
    return sort_items(work, bit_length(highest))


@cython.final
cdef class Union:
    """For each chromosome, intervals that are sorted and apart."""

    cdef Buffer merged, bounds

    cdef inline const Interval* edge(self, int64_t chrom) noexcept nogil:
        """Where a chromosome's intervals begin; they end at the next one's."""
        return <Interval*>self.merged.data + (<int64_t*>self.bounds.data)[chrom]

    cdef const Interval* first_past(self, int64_t chrom, int64_t coordinate) noexcept nogil:
        """The first interval that ends after the coordinate, or the end of the chromosome's."""
        cdef const Interval* interval = self.edge(chrom)
        cdef int64_t count = self.edge(chrom + 1) - interval
        while count:
            if interval[count // 2].end <= coordinate:
                interval, count = interval + count // 2 + 1, count - count // 2 - 1
            else:
                count //= 2
        return interval

    cdef bint overlaps(self, int64_t chrom, int64_t start, int64_t end) noexcept nogil:
        cdef const Interval* interval = self.first_past(chrom, start)
        return interval < self.edge(chrom + 1) and interval.start < end


@cython.final
cdef class RegionIndex:
    """Regions by chromosome, start and end. `chrom_of` gives each of the columns' chromosome numbers its number here."""

    cdef Buffer regions, bounds, name_starts
    cdef View names
    cdef int64_t count
    cdef Union everything, on_plus, on_minus
    cdef Buffer lengths
    cdef readonly int64_t narrowest

    def __cinit__(self, chrom_of, numbers, starts, ends, bytes strands not None, bytes names, bint by_strand):
        cdef View table = View(chrom_of), number_view = View(numbers), start_view = View(starts), end_view = View(ends)
        cdef const int64_t* firsts = <int64_t*>start_view.data
        cdef const int64_t* lasts = <int64_t*>end_view.data
        cdef const uint8_t* sides = strands
        cdef size_t size = len(strands), i, number
        cdef Buffer work = Buffer(), renumbered = Buffer()
        cdef bint in_order = True
        if not number_view.size == start_view.size == end_view.size == 8 * len(strands) < 1LL << 35:
            raise ValueError("columns of one length expected")
        cdef int64_t* chroms = <int64_t*>renumbered.room(8 * size)
        self.count, self.narrowest = max(chrom_of, default=-1) + 1, INT64_MAX
        for i in range(size):
            number = (<int64_t*>number_view.data)[i]
            if number >= <size_t>table.size // 8 or (<int64_t*>table.data)[number] < 0 or not 0 <= firsts[i] <= lasts[i]:
                raise ValueError("region out of range")
            chroms[i], self.narrowest = (<int64_t*>table.data)[number], min(self.narrowest, lasts[i] - firsts[i])
            if i and chroms[i] <= chroms[i - 1]:
                in_order &= chroms[i] == chroms[i - 1] and (firsts[i] > firsts[i - 1] or (firsts[i] == firsts[i - 1] and lasts[i] >= lasts[i - 1]))
        cdef Item* items = NULL
        if not in_order:
            items = <Item*>work.room(2 * size * sizeof(Item))
            work.size = size * sizeof(Item)
            for i in range(size):
                items[i].value = i
            items = sort_again(work, sort_again(work, sort_again(work, items, lasts, firsts), firsts, NULL), chroms, NULL)

        self.regions, self.bounds, self.lengths = Buffer(), Buffer(), Buffer()
        cdef int64_t* bounds = <int64_t*>self.bounds.zeros(8 * (self.count + 1))
        cdef Region* region = <Region*>self.regions.room(size * sizeof(Region))
        memset(self.lengths.zeros(8 * self.count), 0xFF, 8 * self.count)
        for i in range(size):
            number = i if in_order else items[i].value
            region[i].start, region[i].end, region[i].number = firsts[number], lasts[number], number
            region[i].reach = max(lasts[number], region[i - 1].reach if bounds[chroms[number] + 1] else 0)
            region[i].side = MINUS if sides[number] == MINUS else PLUS
            bounds[chroms[number] + 1] = i + 1
        # A chromosome with no region begins and ends where the one before it ends.
        for i in range(<size_t>self.count):
            bounds[i + 1] = max(bounds[i + 1], bounds[i])
        self.everything = self.union(PLUS | MINUS)
        if by_strand:
            self.on_plus, self.on_minus = self.union(PLUS), self.union(MINUS)
        if names is not None:
            self.names, self.name_starts = View(names), line_starts(names)
            if self.name_starts.size != 8 * (size + 1):
                raise ValueError("one name a region expected")

    cdef Union union(self, uint32_t sides):
        cdef Union union = Union()
        union.merged, union.bounds = Buffer(), Buffer()
        cdef int64_t* bounds = <int64_t*>union.bounds.zeros(8 * (self.count + 1))
        cdef Interval* merged = <Interval*>union.merged.room((self.edge(self.count) - self.edge(0)) * sizeof(Interval))
        cdef int64_t chrom, used = 0
        cdef Region region
        for chrom in range(self.count):
            for region in self.edge(chrom)[:self.edge(chrom + 1) - self.edge(chrom)]:
                if region.side & sides and used > bounds[chrom] and region.start <= merged[used - 1].end:
                    merged[used - 1].end = max(merged[used - 1].end, region.end)
                elif region.side & sides:
                    merged[used].start, merged[used].end = region.start, region.end
                    used += 1
            bounds[chrom + 1] = used
        return union

    cdef inline const Region* edge(self, int64_t chrom) noexcept nogil:
        return <Region*>self.regions.data + (<int64_t*>self.bounds.data)[chrom]

    cdef const Region* first_past(self, int64_t chrom, int64_t coordinate) noexcept nogil:
        """The first region that ends after the coordinate, or the end of the chromosome's."""
        cdef const Region* region = self.edge(chrom)
        cdef int64_t count = self.edge(chrom + 1) - region
        while count:
            if region[count // 2].reach <= coordinate:
                region, count = region + count // 2 + 1, count - count // 2 - 1
            else:
                count //= 2
        return region

    cdef inline int append_name(self, size_t number, Buffer text) except -1 nogil:
        """With its line end."""
        cdef const int64_t* starts = <int64_t*>self.name_starts.data + number
        return text.append(self.names.data + starts[0], starts[1] - starts[0])

    cdef int check(self, int64_t chrom) except -1 nogil:
        if not 0 <= chrom < self.count:
            with gil:
                raise IndexError("no such chromosome")
        return 0

    def name_lines(self, numbers):
        """A line for each of these int64 places in the input."""
        cdef View view = View(numbers)
        cdef Buffer lines = Buffer()
        cdef size_t number
        for number in (<size_t*>view.data)[:view.size // 8]:
            if self.names is None or number + 1 >= self.name_starts.size // 8:
                raise IndexError("no such name")
            self.append_name(number, lines)
        return lines.to_bytes()

    def sides_over(self, chroms, starts, ends):
        """For each stretch in these int64 columns, a byte with the strands of the regions that overlap it."""
        cdef View numbers = View(chroms), firsts = View(starts), lasts = View(ends)
        cdef Buffer sides = Buffer()
        cdef int64_t chrom, start, i
        if not numbers.size == firsts.size == lasts.size or self.on_plus is None:
            raise ValueError("columns of one length, and regions by strand, expected")
        sides.zeros(numbers.size // 8)
        for i in range(numbers.size // 8):
            chrom, start = (<int64_t*>numbers.data)[i], (<int64_t*>firsts.data)[i]
            if chrom != -1:
                self.check(chrom)
                sides.data[i] = PLUS * self.on_plus.overlaps(chrom, start, (<int64_t*>lasts.data)[i])
                sides.data[i] |= MINUS * self.on_minus.overlaps(chrom, start, (<int64_t*>lasts.data)[i])
        return sides.to_bytes()

    def lengths_met(self):
        """For each chromosome, the length of its longest record so far; -1 if it has met none."""
        return [length for length in (<int64_t*>self.lengths.data)[:self.count]]

    def overhangs(self):
        """How many regions reach past the end of their record."""
        cdef const int64_t* lengths = <int64_t*>self.lengths.data
        cdef const Region* region
        cdef int64_t chrom, count = 0
        for chrom in range(self.count):
            region = self.first_past(chrom, lengths[chrom])
            while lengths[chrom] >= 0 and region < self.edge(chrom + 1):
                count, region = count + (region.end > lengths[chrom]), region + 1
        return count

    def count_on(self, int64_t chrom):
        self.check(chrom)
        return self.edge(chrom + 1) - self.edge(chrom)

    def widened(self, int64_t chrom, int64_t reach, int64_t gap):
        """A chromosome's (start, end) with `reach` more on each side, joined where less than `gap` apart."""
        self.check(chrom)
        cdef const Interval* interval = self.everything.edge(chrom)
        cdef const Interval* last = self.everything.edge(chrom + 1)
        cdef int64_t start
        found = []
        while interval < last:
            start = max(0, interval.start - reach)
            while interval + 1 < last and interval[1].start - interval.end <= 2 * reach + gap:
                interval += 1
            found.append((start, interval.end + reach))
            interval += 1
        return found
