# Joins blocks, so that each window is scanned once and with all its context at hand.

cdef struct Span:
    int64_t first, last  # windows start in first:last,
    int64_t limit  # and end by here
    int64_t floor, ceiling  # the record's bases that the block holds
    int64_t shift  # a position plus this is a coordinate
    uint32_t record


@cython.final
cdef class Chunk:
    """A block with the end of the last one in front, and the spans of it to scan."""

    cdef Block block
    cdef Buffer records  # a span for each, or several if it skips ahead
    cdef Buffer spans
    cdef readonly bytes names  # one line a record
    cdef readonly int64_t first_record, record_count
    cdef readonly int64_t start, stop  # the window starts that this chunk answers for
    cdef readonly bint final

    @property
    def bases(self):
        """How many bases the spans start a window at."""
        cdef int64_t total = 0
        cdef Span span
        for span in (<Span*>self.spans.data)[:self.spans.size // sizeof(Span)]:
            total += span.last - span.first
        return total

    def pack(self):
        """Needed before the chunk is shared between threads."""
        with nogil:
            self.block.pack_up_to(self.block.end)

    def lengths(self):
        """Each record's; for the last, how far it has been read."""
        cdef Span span
        lengths = [0] * self.record_count
        for span in (<Span*>self.records.data)[:self.records.size // sizeof(Span)]:
            lengths[span.record - self.first_record] = span.ceiling + span.shift
        return lengths

    def stretches(self):
        """For each span, its record's place in `names`, and the coordinate and letters of its window starts."""
        cdef Span span
        return [
            (span.record - self.first_record, span.first + span.shift, self.block.spelled(span.first, span.last))
            for span in (<Span*>self.spans.data)[:self.spans.size // sizeof(Span)]
        ]

    def restrict(self, Intervals intervals not None, list numbers not None):
        """Keeps only windows inside the intervals. Each record has its chromosome's number, or -1."""
        cdef Span whole, span
        cdef const Interval* interval
        cdef const Interval* last
        cdef int64_t number, count
        if len(numbers) != self.record_count:
            raise ValueError("one number a record expected")
        self.spans = Buffer()
        self.spans.room(sizeof(Span))
        for whole in (<Span*>self.records.data)[:self.records.size // sizeof(Span)]:
            number = numbers[whole.record - self.first_record]
            if number < 0:
                continue
            interval, last = intervals.edge(number), intervals.edge(number + 1)
            # Binary search for the first interval that ends after the span begins. They must be sorted and apart.
            count = last - interval
            while count:
                if interval[count // 2].end <= whole.first + whole.shift:
                    interval, count = interval + count // 2 + 1, count - count // 2 - 1
                else:
                    count //= 2
            while interval < last and interval.start < whole.last + whole.shift:
                span = whole
                span.first = max(span.first, interval.start - span.shift)
                span.limit = min(span.limit, interval.end - span.shift)
                span.last = min(span.last, span.limit)
                if span.first < span.last:
                    self.spans.append(&span, sizeof(Span))
                interval += 1

    def window_counts(self):
        """Item w is the number of windows of w known bases in the spans, on one strand."""
        cdef int64_t counts[WIDTH_LIMIT + 1]
        cdef int64_t position, run_end
        cdef int width
        cdef Span span
        memset(counts, 0, sizeof(counts))
        with nogil:
            for span in (<Span*>self.spans.data)[:self.spans.size // sizeof(Span)]:
                position = span.first
                while position < span.last:
                    run_end = self.next_unknown(position, span.limit)
                    # A run of known bases gives its count for every width at once, with no look at single windows.
                    for width in range(1, min(<int64_t>WIDTH_LIMIT, run_end - position) + 1):
                        counts[width] += min(span.last, run_end - width + 1) - position
                    position = run_end + 1
        return list(counts)

    cdef inline int64_t next_unknown(self, int64_t position, int64_t limit) noexcept nogil:
        cdef uint64_t flags
        while position < limit and self.block.has_unknown:
            flags = self.block.unknown[position >> 6] >> (position & 63)
            if flags:
                return min(position + lowest_bit(flags), limit)
            position = (position | 63) + 1
        return limit

    cdef const Span* span_from(self, int64_t position) noexcept nogil:
        """The first span that has a window start at or after `position`, or the end of the spans."""
        cdef const Span* spans = <Span*>self.spans.data
        cdef size_t low = 0, high = self.spans.size // sizeof(Span), middle
        while low < high:
            middle = (low + high) // 2
            if spans[middle].last <= position:
                low = middle + 1
            else:
                high = middle
        return spans + low

    def frontier(self, int64_t position):
        """The (record, coordinate) before which every hit is known, once scanned up to `position`."""
        cdef const Span* span
        if position < self.stop:
            span = self.span_from(position)
            if span < <Span*>(self.spans.data + self.spans.size):
                return span.record, max(position, span.first) + span.shift
        if self.final or not self.records.size:
            return self.first_record + self.record_count, 0
        span = <Span*>(self.records.data + self.records.size) - 1
        return span.record, span.last + span.shift


@cython.final
cdef class Stitcher:
    """Turns blocks into chunks, in order. A window and its context lie within `reach` of its start."""

    cdef int64_t reach
    cdef Chunk previous

    def __cinit__(self, int64_t reach):
        if not 0 <= 2 * reach <= HEADROOM - 256:
            raise ValueError("reach out of range")
        self.reach = reach

    def add(self, Block block not None, bint final):
        cdef Chunk chunk = Chunk()
        cdef const Start* starts = <Start*>block.starts.data
        cdef size_t count = block.starts.size // sizeof(Start), i
        cdef Span span
        cdef Span* spans
        chunk.block, chunk.final, chunk.names = block, final, block.names
        chunk.records = chunk.spans = Buffer()
        chunk.records.room(sizeof(Span))
        chunk.start = chunk.stop = HEADROOM

        if self.previous is not None and self.previous.records.size:
            span = self.carry_over(block)
            chunk.records.append(&span, sizeof(Span))
            chunk.first_record, chunk.record_count = span.record, 1
            names = self.previous.names
            chunk.names = names[names.rfind(b"\n", 0, len(names) - 1) + 1:] + block.names
        if chunk.first_record + count >= 0xFFFFFFFFULL:
            raise OverflowError("too many records")
        for i in range(count):
            span.first = span.floor = starts[i].position
            span.shift = starts[i].coordinate - starts[i].position
            chunk.record_count += starts[i].coordinate == 0 or not chunk.record_count
            span.record = chunk.first_record + chunk.record_count - 1
            chunk.records.append(&span, sizeof(Span))

        spans, count = <Span*>chunk.records.data, chunk.records.size // sizeof(Span)
        for i in range(count):
            spans[i].last = spans[i].limit = spans[i].ceiling = spans[i + 1].first if i + 1 < count else block.end
        if count:
            if not final:
                # The last windows lack their context until the next block comes, so the next chunk scans them.
                spans[count - 1].last = max(spans[count - 1].first, block.end - self.reach)
            chunk.start, chunk.stop = spans[0].first, spans[count - 1].last
        self.previous = chunk
        return chunk

    cdef Span carry_over(self, Block block):
        """Copies the open record's last bases in front of `block`, and describes them there."""
        cdef Block source = self.previous.block
        cdef Span span = (<Span*>(self.previous.records.data + self.previous.records.size) - 1)[0]
        # Every block starts at HEADROOM, so these bases fit in front of it and the block itself never moves.
        cdef int64_t moved = HEADROOM - source.end, position, origin
        span.first = span.last + moved
        span.floor = max(span.floor, span.last - self.reach) + moved
        span.shift -= moved
        position = span.floor & ~63
        memset(block.codes + position // 4, 0, (HEADROOM - position) // 4)
        memset(block.unknown + position // 64, 0, (HEADROOM - position) // 8)
        for position in range(span.floor, HEADROOM):
            origin = position - moved
            block.codes[position >> 2] |= (bases_at(source.codes, origin) & 3) << 2 * (position & 3)
            if not source.is_known(origin, 1):
                block.start_flagging(block.end)
                block.unknown[position >> 6] |= 1ULL << (position & 63)
        return span
