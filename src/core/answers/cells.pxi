# Hits summed for each row and model. Only the cells that have hits are kept.

cdef packed struct Cell:  # results/cells.py gives NumPy the same layout
    int64_t count
    double best_energy, weight
    uint32_t motif

cdef struct Sum:
    int64_t count
    double weight
    int32_t best


@cython.final
cdef class Adder:
    """Working memory for one row at a time: a sum for each model, and a bit for each that has hits."""

    cdef Buffer memory
    cdef Sum* sums
    cdef uint64_t* filled
    cdef size_t words
    cdef Lanes lanes
    cdef bint weighs

    def __cinit__(self, Lanes lanes not None, bint weighs):
        self.memory, self.lanes, self.weighs, self.words = Buffer(), lanes, weighs, (lanes.models + 63) // 64
        self.sums = <Sum*>self.memory.zeros(lanes.models * sizeof(Sum) + 8 * self.words)
        self.filled = <uint64_t*>(self.sums + lanes.models)

    cdef void resume(self, const Cell* cells, size_t count) noexcept nogil:
        cdef Cell cell
        for cell in cells[:count]:
            self.sums[cell.motif].count, self.sums[cell.motif].weight = cell.count, cell.weight
            self.sums[cell.motif].best = <int32_t>(cell.best_energy * <double>NAT)
            self.filled[cell.motif // 64] |= 1ULL << cell.motif % 64

    cdef void add(self, const Row* row, const Hit* hit, const Hit* end) noexcept nogil:
        """From the row's first hit on. Weights are added in the order of the hits, wherever batches end."""
        cdef Sum* total
        while hit < end and hit.record == row.record and hit.start < row.end:
            if holds(row, hit, self.lanes.of(hit)):
                total = self.sums + hit.model
                total.best = min(total.best, hit.energy) if total.count else hit.energy
                total.count += 1
                if self.weighs:
                    total.weight += exp(-(<double>hit.energy / NAT))
                self.filled[hit.model // 64] |= 1ULL << hit.model % 64
            hit += 1

    cdef int take(self, Buffer cells) except -1 nogil:
        """Appends the row's cells, and clears it. Walking the bits gives them in order of model, with no sort."""
        cdef size_t word
        cdef uint64_t bits
        cdef Cell* cell
        cdef Sum* total
        for word in range(self.words):
            bits, self.filled[word] = self.filled[word], 0
            cell = <Cell*>cells.room(64 * sizeof(Cell))
            while bits:
                cell.motif = 64 * word + lowest_bit(bits)
                total = self.sums + cell.motif
                cell.count, cell.best_energy, cell.weight = total.count, <double>total.best / NAT, total.weight
                total.count, total.weight = 0, 0
                cell, bits = cell + 1, bits & (bits - 1)
            cells.size = <uint8_t*>cell - cells.data
        return 0


@cython.final
cdef class ClosedRows:
    """Rows that a batch completes, in order. The first few carry the sums of earlier batches."""

    cdef Buffer rows
    cdef list carried
    cdef object batch
    cdef Lanes lanes
    cdef bint weighs

    def __len__(self):
        return self.rows.size // sizeof(Row)

    def summed(self):
        """Row structs; an int64 for where each row's cells begin, and one for their end; and the Cell structs."""
        cdef View view = View(self.batch)
        cdef const Hit* hit = <Hit*>view.data
        cdef const Hit* end = hit + view.size // sizeof(Hit)
        cdef const Row* rows = <Row*>self.rows.data
        cdef Adder adder = Adder(self.lanes, self.weighs)
        cdef Buffer cells = Buffer(), bounds = Buffer(), earlier = Buffer(), each
        cdef size_t count = len(self), carried = len(self.carried), i
        cdef int64_t* edges = <int64_t*>bounds.zeros(8 * (count + 1))
        cdef const Cell* resumed
        for i, each in enumerate(self.carried):
            edges[i + 1] = each.size // sizeof(Cell)
            earlier.append(each.data, each.size)
        with nogil:
            resumed = <Cell*>earlier.data
            cells.room((end - hit + 64) * sizeof(Cell))
            for i in range(count):
                if i < carried:
                    adder.resume(resumed, edges[i + 1])
                    resumed += edges[i + 1]
                while hit < end and (hit.record < rows[i].record or (hit.record == rows[i].record and hit.start < rows[i].start)):
                    hit += 1
                adder.add(rows + i, hit, end)
                adder.take(cells)
                edges[i + 1] = cells.size // sizeof(Cell)
        return self.rows.to_bytes(), bounds.to_bytes(), bytearray_of(cells)


@cython.final
cdef class RowCutter:
    """Takes a scan's batches in order. It sums only for the rows that stay open, and leaves the rest to any thread."""

    cdef Placer placer
    cdef Adder adder
    cdef int64_t record, coordinate  # that the last batch reached
    cdef int64_t given  # of that record's rows
    cdef list carried  # the cells of its next rows, as far as the scan has reached

    def __cinit__(self, Placer placer not None, bint weighs):
        self.placer, self.adder, self.carried = placer, Adder(placer.lanes, weighs), []

    def cut(self, batch, chroms, lengths, int64_t first_record, int64_t record, int64_t coordinate):
        """The rows that end by (record, coordinate) and follow no open one. The arguments are the batch's own."""
        cdef View numbers = View(chroms), sizes = View(lengths)
        cdef ClosedRows closed = ClosedRows()
        cdef RegionIndex regions = self.placer.regions
        cdef const Region* region = NULL
        cdef int64_t count, chrom, done, i
        cdef Row row
        closed.rows, closed.carried, closed.batch = Buffer(), [], batch
        closed.lanes, closed.weighs = self.adder.lanes, self.adder.weighs
        if not first_record <= self.record <= record <= first_record + sizes.size // 8:
            raise ValueError("batches out of order")
        while self.record < min(record + 1, first_record + sizes.size // 8):
            count = 1
            if regions is not None:
                chrom = self.placer.chrom_of(numbers, self.record - first_record)
                region = regions.edge(max(chrom, 0)) + self.given
                count = regions.edge(chrom + 1) - region if chrom >= 0 else 0
            done = count if self.record < record else 0
            while region != NULL and done < count and region[done].end <= coordinate:
                done += 1
            for i in range(done):
                set_row(&row, self.record, region + i if region != NULL else NULL)
                if region == NULL:
                    row.end = chrom_at(<char*>sizes.data, self.record - first_record)
                closed.rows.append(&row, sizeof(Row))
            if self.carried:
                closed.carried += self.carried[:done]
                del self.carried[:done]
            if self.record == record:
                self.carry(View(batch), region + done if region != NULL else NULL, count - done, coordinate)
                self.given, self.coordinate = self.given + done, coordinate
                break
            self.record, self.given, self.coordinate = self.record + 1, 0, 0
        return closed

    cdef carry(self, View view, const Region* regions, int64_t count, int64_t coordinate):
        cdef const Hit* hits = <Hit*>view.data
        cdef const Hit* end = hits + view.size // sizeof(Hit)
        cdef const Hit* hit
        cdef Buffer cells
        cdef Row row
        cdef int64_t i
        for i in range(count):
            set_row(&row, self.record, regions + i if regions != NULL else NULL)
            if row.start > coordinate:
                break
            if i == len(self.carried):
                self.carried.append(cells := Buffer())
                cells.room(0)
            hit = first_hit(hits, end, row.record, row.start) if row.end > self.coordinate else end
            if hit < end and hit.start < row.end:
                cells = self.carried[i]
                with nogil:
                    self.adder.resume(<Cell*>cells.data, cells.size // sizeof(Cell))
                    self.adder.add(&row, hit, end)
                    cells.size = 0
                    self.adder.take(cells)
