# Regions in bulk: plain BED to columns, and columns to their union.

cdef struct Interval:
    int64_t start, end


cdef inline const uint8_t* read_coordinate(const uint8_t* text, const uint8_t* end, int64_t* value) noexcept nogil:
    """After a tab. Returns where its digits end; NULL if there are none, or too many."""
    cdef const uint8_t* first = text + 1
    if text == end or text[0] != c"\t":
        return NULL
    text, value[0] = first, 0
    while text < end and c"0" <= text[0] <= c"9" and text - first < 15:
        value[0] = 10 * value[0] + (text[0] - c"0")
        text += 1
    return text if text > first and (text == end or text[0] == c"\t" or text[0] == c"\n") else NULL


def parse_bed(bytes content, number_of):
    """Chromosome numbers, starts and ends as int64, and the bytes read: all, or up to a line that is not plain.

    `number_of` is asked for the number of each name that differs from the line before.
    """
    cdef const uint8_t* origin = content
    cdef const uint8_t* end = origin + len(content)
    cdef const uint8_t* line = origin
    cdef const uint8_t* text
    cdef Buffer numbers = Buffer(), starts = Buffer(), ends = Buffer()
    cdef Interval interval
    cdef int64_t number = 0
    cdef Py_ssize_t size
    cdef bytes name = b""
    cdef dict known = {}
    while line < end:
        text = line
        if line[0] != c"#" and not (end - line > 6 and memcmp(line, <const char*>b"track ", 6) == 0):
            while text < end and c" " < text[0] < 127 and text[0] != c'"':
                text += 1
            size = text - line
            text = read_coordinate(text, end, &interval.start) if size else NULL
            text = read_coordinate(text, end, &interval.end) if text != NULL else NULL
            if text == NULL or interval.end < interval.start:
                break
            if size != len(name) or memcmp(line, <const char*>name, size):
                name = line[:size]
                if name not in known:
                    known[name] = number_of(name)
                number = known[name]
            numbers.append(&number, 8)
            starts.append(&interval.start, 8)
            ends.append(&interval.end, 8)
        text = <const uint8_t*>memchr(text, c"\n", end - text)
        line = end if text == NULL else text + 1
    return numbers.to_bytes(), starts.to_bytes(), ends.to_bytes(), line - origin


@cython.final
cdef class Intervals:
    """For each of `count` numbered chromosomes, the union of its regions: sorted, and apart."""

    cdef Buffer merged, bounds
    cdef int64_t count
    cdef readonly int64_t narrowest  # of the regions as given

    def __cinit__(self, numbers, starts, ends, int64_t count):
        cdef View number_view = View(numbers), start_view = View(starts), end_view = View(ends)
        cdef const int64_t* chroms = <int64_t*>number_view.data
        cdef const int64_t* firsts = <int64_t*>start_view.data
        cdef const int64_t* lasts = <int64_t*>end_view.data
        cdef size_t size = number_view.size // 8, i, region, used = 0
        cdef Buffer work = Buffer()
        cdef Item* items = <Item*>work.zeros(size * sizeof(Item))
        cdef int64_t highest = 0
        if not number_view.size == start_view.size == end_view.size:
            raise ValueError("columns of one length expected")
        self.merged, self.bounds, self.count, self.narrowest = Buffer(), Buffer(), count, INT64_MAX
        cdef int64_t* bounds = <int64_t*>self.bounds.zeros(8 * (count + 1))
        cdef Interval* merged = <Interval*>self.merged.room(size * sizeof(Interval))
        for i in range(size):
            if not (0 <= chroms[i] < count and 0 <= firsts[i] <= lasts[i]):
                raise ValueError("region out of range")
            items[i].key, items[i].value = firsts[i], i
            highest, self.narrowest = max(highest, firsts[i]), min(self.narrowest, lasts[i] - firsts[i])
        # The sort is stable, so sorting by start and then by chromosome orders by both.
        items = sort_items(work, bit_length(highest))
        memmove(work.data, items, work.size)
        items = <Item*>work.data
        for i in range(size):
            items[i].key = chroms[items[i].value]
        items = sort_items(work, bit_length(count - 1) if count else 0)
        for i in range(size):
            region = items[i].value
            if i and items[i - 1].key == items[i].key and firsts[region] <= merged[used - 1].end:
                merged[used - 1].end = max(merged[used - 1].end, lasts[region])
            else:
                merged[used].start, merged[used].end = firsts[region], lasts[region]
                used += 1
            bounds[chroms[region] + 1] = used
        # A chromosome with no interval begins and ends where the one before it ends.
        for i in range(<size_t>count):
            bounds[i + 1] = max(bounds[i + 1], bounds[i])

    cdef const Interval* edge(self, int64_t number) except NULL:
        """Where a chromosome's intervals begin; they end at the next one's."""
        if not 0 <= number <= self.count:
            raise IndexError("no such chromosome")
        return <Interval*>self.merged.data + (<int64_t*>self.bounds.data)[number]

    def end_of(self, int64_t number):
        return (self.edge(number + 1) - 1).end if self.edge(number) < self.edge(number + 1) else 0

    def widened(self, int64_t number, int64_t reach, int64_t gap):
        """A chromosome's (start, end) with `reach` more on each side, joined where less than `gap` apart."""
        cdef const Interval* interval = self.edge(number)
        cdef const Interval* last = self.edge(number + 1)
        cdef int64_t start
        found = []
        while interval < last:
            start = max(0, interval.start - reach)
            while interval + 1 < last and interval[1].start - interval.end <= 2 * reach + gap:
                interval += 1
            found.append((start, interval.end + reach))
            interval += 1
        return found
