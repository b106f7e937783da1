# Reduces each region's hits to an item for each model, batch by batch, so that no hit outlives its batch.
#
# A row that lies within a batch is left to any thread. One that spans batches is reduced as they come, in order.
# Uses base: buffers; regions: columns index; sequence: chunk; scoring: gate; hits: mask; answers: places

cdef struct Run:  # consecutive hits
    const Hit* first
    const Hit* end
    uint64_t serial  # how many the scan gave before the first

cdef struct Answer:  # a row's items
    const uint8_t* items
    size_t count


cdef inline void skip_to(Run* run, const Row* row) noexcept nogil:
    cdef const Hit* first = first_hit(run.first, run.end, row.record, row.start)
    run.serial += first - run.first
    run.first = first


cdef class Reducer:
    """The working memory of one thread, for one row at a time."""

    cdef Lanes lanes
    cdef size_t item_size

    cdef Reducer another(self):
        raise NotImplementedError

    cdef int reduce(self, const Row* row, Run run, Answer earlier, Buffer items) except -1 nogil:
        """Appends the row's items. `run` starts at its first hit, and `earlier` is from the hits before the run."""
        raise NotImplementedError


@cython.final
cdef class SpanningRow:
    cdef Row row
    cdef Buffer items
    cdef bint has_ended


@cython.final
cdef class Group:
    """The rows that one batch reaches: first those that began before it, and then its own, in order."""

    cdef Buffer rows
    cdef dict spanning  # a SpanningRow by its place among the rows
    cdef size_t resumed
    cdef Reducer reducer
    cdef uint64_t first_serial, next_serial

    def __len__(self):
        return self.rows.size // sizeof(Row) - self.resumed

    @property
    def is_whole(self):
        return all([(<SpanningRow>each).has_ended for each in self.spanning.values()])

    def reduce(self, batch):
        """The items of the rows that lie within the batch."""
        cdef View view = View(batch)
        cdef Run run = Run(<Hit*>view.data, <Hit*>view.data + view.size // sizeof(Hit), self.first_serial)
        cdef Row* rows = <Row*>self.rows.data
        cdef Reducer reducer = self.reducer.another()
        cdef Text items = Text()
        cdef size_t before, i
        with nogil:
            for i in range(self.resumed, self.rows.size // sizeof(Row)):
                if rows[i].end != INT64_MAX:
                    before = items.buffer.size
                    skip_to(&run, rows + i)
                    reducer.reduce(rows + i, run, Answer(NULL, 0), items.buffer)
                    rows[i].size = (items.buffer.size - before) // reducer.item_size
        return memoryview(items)

    cdef Buffer answers(self, View items):
        """An Answer for each row, once the group is whole. `items` are those that `reduce` gave."""
        cdef Row* rows = <Row*>self.rows.data
        cdef size_t count = self.rows.size // sizeof(Row), size = self.reducer.item_size, offset = 0, i
        cdef Buffer listed = Buffer()
        cdef Answer* answers = <Answer*>listed.zeros(count * sizeof(Answer))
        cdef SpanningRow spanning
        for i in range(count):
            answers[i] = Answer(items.data + offset, rows[i].size)
            offset += rows[i].size * size
        if offset != <size_t>items.size or not self.is_whole:
            raise ValueError("the items of a whole group expected")
        for i, spanning in self.spanning.items():
            rows[i].end = spanning.row.end
            answers[i] = Answer(spanning.items.data, spanning.items.size // size)
        return listed


@cython.final
cdef class Grouper:
    """Takes a scan's batches in order. With no regions, each record is a row."""

    cdef RegionIndex regions
    cdef Reducer reducer
    cdef list unended
    cdef int64_t record, begun  # that the last batch reached, and how many of its rows
    cdef uint64_t serial

    def __cinit__(self, RegionIndex regions, Reducer reducer not None):
        self.regions, self.reducer, self.unended = regions, reducer, []

    def group(self, batch, chroms, lengths, int64_t first_record, int64_t record, int64_t coordinate):
        """The arguments are the batch's own. No later batch has a hit before (record, coordinate)."""
        cdef View view = View(batch), numbers = View(chroms), sizes = View(lengths)
        cdef Run run = Run(<Hit*>view.data, <Hit*>view.data + view.size // sizeof(Hit), self.serial)
        cdef int64_t next_record = first_record + sizes.size // 8
        cdef Group group = Group()
        cdef SpanningRow spanning
        if not first_record <= self.record <= record <= next_record:
            raise ValueError("batches out of order")
        self.serial += run.end - run.first
        group.first_serial, group.next_serial = run.serial, self.serial
        group.rows, group.spanning, group.reducer = Buffer(), {}, self.reducer
        group.resumed = len(self.unended)
        for spanning in self.unended:
            self.add_spanning(group, spanning)
        while self.record < record:
            self.begin_rows(group, numbers, sizes, first_record, INT64_MAX)
            self.record += 1
            self.begun = 0
        if record < next_record:
            self.begin_rows(group, numbers, sizes, first_record, coordinate)
        for spanning in group.spanning.values():
            self.carry(spanning, run)
            spanning.has_ended = spanning.row.record < record or spanning.row.end <= coordinate
            if spanning.has_ended and self.regions is None:
                spanning.row.end = chrom_at(<char*>sizes.data, spanning.row.record - first_record)
        self.unended = [spanning for spanning in group.spanning.values() if not spanning.has_ended]
        return group

    cdef add_spanning(self, Group group, SpanningRow spanning):
        cdef Row marker = spanning.row
        marker.end = INT64_MAX  # so that `reduce` passes it by
        group.spanning[group.rows.size // sizeof(Row)] = spanning
        group.rows.append(&marker, sizeof(Row))

    cdef int begin_rows(self, Group group, View chroms, View lengths, int64_t first_record, int64_t reached) except -1:
        """Adds the current record's rows that start by the coordinate `reached`."""
        cdef Region whole = Region(start=0, end=INT64_MAX, reach=0, number=0, side=PLUS | MINUS)
        cdef const Region* regions = &whole
        cdef int64_t count = 1, chrom
        cdef SpanningRow spanning
        cdef Row row
        if self.regions is not None:
            chrom = checked_chrom(self.regions, chroms, self.record - first_record)
            if chrom < 0:
                return 0
            regions = self.regions.edge(chrom)
            count = self.regions.edge(chrom + 1) - regions
        elif reached == INT64_MAX:
            whole.end = chrom_at(<char*>lengths.data, self.record - first_record)
        while self.begun < count and regions[self.begun].start <= reached:
            row = row_of(self.record, regions + self.begun)
            self.begun += 1
            if row.end <= reached:
                group.rows.append(&row, sizeof(Row))
            else:
                spanning = SpanningRow()
                spanning.row, spanning.items = row, Buffer()
                self.add_spanning(group, spanning)
        return 0

    cdef carry(self, SpanningRow spanning, Run run):
        cdef Answer earlier = Answer(spanning.items.data, spanning.items.size // self.reducer.item_size)
        skip_to(&run, &spanning.row)
        if run.first == run.end:
            return
        cdef Buffer items = Buffer()
        with nogil:
            self.reducer.reduce(&spanning.row, run, earlier, items)
        spanning.items = items
