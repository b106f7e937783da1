# Hits summed for each row and model. Only the cells that have hits are kept.
# Uses base: kernel buffers; scoring: gate; hits: mask; answers: places grouping

cdef packed struct Cell:
    int64_t count
    double best_energy, weight
    uint32_t motif

cdef struct Sum:
    int64_t count
    double weight
    int32_t best


@cython.final
cdef class Adder(Reducer):
    """A row's items are Cells. It has a sum for each model, and a bit for each that has hits."""

    cdef Buffer memory
    cdef Sum* sums
    cdef uint64_t* filled
    cdef size_t words
    cdef bint weighs

    def __cinit__(self, Lanes lanes not None, bint weighs):
        self.lanes, self.weighs, self.item_size, self.memory = lanes, weighs, sizeof(Cell), Buffer()
        self.words = (lanes.models + 63) // 64
        self.sums = <Sum*>self.memory.zeros(lanes.models * sizeof(Sum) + 8 * self.words)
        self.filled = <uint64_t*>(self.sums + lanes.models)

    cdef Reducer another(self):
        return Adder(self.lanes, self.weighs)

    cdef int reduce(self, const Row* row, Run run, Answer earlier, Buffer items) except -1 nogil:
        self.resume(<const Cell*>earlier.items, earlier.count)
        self.add(row, run.first, run.end)
        return self.take(items)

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
                cell += 1
                bits &= bits - 1
            cells.size = <uint8_t*>cell - cells.data
        return 0


def cells_of(Group group not None, items):
    """For the rows that begin in a group's batch: Row structs, an int64 for where each one's cells begin and one for
    their end, and the Cell structs."""
    cdef View view = View(items)
    cdef Buffer listed = group.answers(view), bounds = Buffer()
    cdef const Answer* answers = <Answer*>listed.data + group.resumed
    cdef size_t count = len(group), i
    cdef int64_t* edges = <int64_t*>bounds.zeros(8 * (count + 1))
    for i in range(count):
        edges[i + 1] = edges[i] + answers[i].count
    cells = blank_bytearray(edges[count] * sizeof(Cell))
    cdef Cell* out = <Cell*>PyByteArray_AsString(cells)
    with nogil:
        for i in range(count):
            if answers[i].count:
                memcpy(out + edges[i], answers[i].items, answers[i].count * sizeof(Cell))
    return group.rows.to_bytes()[group.resumed * sizeof(Row):], bounds.to_bytes(), cells
