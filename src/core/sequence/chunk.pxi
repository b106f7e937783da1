# Joins blocks, so that each window is scanned once and with all its context at hand.
# Uses base: kernel buffers; regions: index; sequence: block

cdef struct Span:
    int64_t first, last  # windows start in first:last,
    int64_t limit  # and end by here
    int64_t floor, ceiling  # the record's bases that the block holds
    int64_t shift  # a position plus this is a coordinate
    uint32_t record


cdef inline int64_t chrom_at(const char* chroms, size_t place) noexcept nogil:
    return <int64_t>load64(<const uint8_t*>chroms + 8 * place)


cdef const Span* first_span(Buffer spans, int64_t position) noexcept nogil:
    """The first that has a window start at or after `position`, or the end of the spans."""
    cdef size_t low = 0, high = spans.size // sizeof(Span), middle
    while low < high:
        middle = (low + high) // 2
        if (<Span*>spans.data)[middle].last <= position:
            low = middle + 1
        else:
            high = middle
    return <Span*>spans.data + low


@cython.final
cdef class Chunk:
    """A block with the end of the last one in front, and the spans of it to scan."""

    cdef Block block
    cdef Buffer records  # a span for each, or several if it skips ahead
    cdef Buffer spans
    cdef Buffer on_plus, on_minus  # the spans of each strand's regions, where those are told apart
    cdef readonly bytes chroms  # once restricted, an int64 for each record: its chromosome's number, or -1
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
        """An int64 for each record; for the last, how far it has been read."""
        cdef Span span
        cdef Buffer lengths = Buffer.__new__(Buffer)
        lengths.zeros(8 * self.record_count)
        for span in (<Span*>self.records.data)[:self.records.size // sizeof(Span)]:
            (<int64_t*>lengths.data)[span.record - self.first_record] = span.ceiling + span.shift
        return lengths.to_bytes()

    def stretches(self, int64_t flank=0):
        """For each span, its record's place in `names`, and the coordinate and letters of its window starts.

        `flank` adds bases on both sides, up to the chunk's reach.
        """
        cdef Span span
        cdef int64_t first
        cdef list found = []
        for span in (<Span*>self.spans.data)[:self.spans.size // sizeof(Span)]:
            first = max(span.floor, span.first - flank)
            letters = self.block.spelled(first, min(span.ceiling, span.last + flank))
            found.append((span.record - self.first_record, first + span.shift, letters))
        return found

    def restrict(self, RegionIndex regions not None, bytes chroms not None):
        """Keeps only windows inside the regions, and tells those how long its records are."""
        cdef int64_t* lengths = <int64_t*>regions.lengths.data
        cdef int64_t chrom
        cdef Span whole
        if len(chroms) != 8 * self.record_count:
            raise ValueError("one number a record expected")
        for whole in (<Span*>self.records.data)[:self.records.size // sizeof(Span)]:
            chrom = chrom_at(chroms, whole.record - self.first_record)
            if chrom != -1:
                regions.check(chrom)
                lengths[chrom] = max(lengths[chrom], whole.ceiling + whole.shift)
        self.chroms, self.spans = chroms, self.spans_in(regions.everything, chroms)
        if regions.on_plus is not None:
            self.on_plus, self.on_minus = self.spans_in(regions.on_plus, chroms), self.spans_in(regions.on_minus, chroms)

    cdef Buffer spans_in(self, Union union, const char* chroms):
        cdef Span whole, span
        cdef const Interval* interval
        cdef const Interval* last
        cdef int64_t chrom
        cdef Buffer spans = Buffer()
        for whole in (<Span*>self.records.data)[:self.records.size // sizeof(Span)]:
            chrom = chrom_at(chroms, whole.record - self.first_record)
            if chrom < 0:
                continue
            interval, last = union.first_past(chrom, whole.first + whole.shift), union.edge(chrom + 1)
            while interval < last and interval.start < whole.last + whole.shift:
                span = whole
                span.first = max(span.first, interval.start - span.shift)
                span.limit = min(span.limit, interval.end - span.shift)
                span.last = min(span.last, span.limit)
                if span.first < span.last:
                    spans.append(&span, sizeof(Span))
                interval += 1
        # Past the last lies one that no window reaches, so that a search needs no test for the end.
        span.first = span.last = span.limit = INT64_MAX
        memcpy(spans.room(sizeof(Span)), &span, sizeof(Span))
        return spans

    def window_counts(self):
        """Item w is the number of windows of w known bases: in the spans on one strand, and on their regions' own."""
        counts = self.windows_in(self.spans)
        if self.on_plus is None:
            return counts, counts
        return counts, [plus + minus for plus, minus in zip(self.windows_in(self.on_plus), self.windows_in(self.on_minus))]

    cdef list windows_in(self, Buffer spans):
        cdef int64_t counts[WIDTH_LIMIT + 1]
        cdef int64_t position, run_end
        cdef int width
        cdef Span span
        memset(counts, 0, sizeof(counts))
        with nogil:
            for span in (<Span*>spans.data)[:spans.size // sizeof(Span)]:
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

    cdef inline const Span* span_from(self, int64_t position) noexcept nogil:
        return first_span(self.spans, position)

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
        chunk.block, chunk.final, chunk.names, chunk.chroms = block, final, block.names, b""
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
