# Each motif's best hit in each sequence, and the comparison of two sides within strata.
# Uses base: kernel buffers sort; answers: cells; peaks: stratified

cdef struct BestHit:
    int32_t energy
    uint32_t sequence

cdef struct Contrast:  # of one motif
    int64_t seen, others_seen  # sequences with a hit, in all strata
    double share, others_share  # with a hit. Each stratum weighs size * others / (size + others)
    double auc, log_pvalue


@cython.final
cdef class BestEnergies:
    """Any number of threads may use it, but for `add`, so long as none sorts a model that another is using."""

    cdef list lists  # of BestHits, for each model
    cdef Buffer pointers
    cdef readonly int64_t sequences  # added so far

    def __cinit__(self, size_t models):
        cdef void* pointer
        self.lists, self.pointers = [Buffer() for _ in range(models)], Buffer()
        for each in self.lists:
            pointer = <void*>each
            self.pointers.append(&pointer, sizeof(void*))

    def add(self, bounds, cells):
        """The next sequences, as `cells_of` gives them."""
        cdef View edges = View(bounds), view = View(cells)
        cdef const Cell* listed = <Cell*>view.data
        cdef int64_t first = 0, last
        cdef BestHit hit
        cdef Cell cell
        with nogil:
            for last in (<int64_t*>edges.data)[1:edges.size // 8]:
                if not first <= last <= <int64_t>(view.size // sizeof(Cell)):
                    raise ValueError("bounds out of range")
                for cell in listed[first:last]:
                    if cell.motif >= self.pointers.size // sizeof(void*):
                        raise ValueError("no such model")
                    hit = BestHit(<int32_t>(cell.best_energy * <double>NAT), self.sequences)
                    (<Buffer>(<void**>self.pointers.data)[cell.motif]).append(&hit, sizeof(BestHit))
                first = last
                self.sequences += 1

    def sort(self, size_t first, size_t last):
        """Puts the hits of these models best first, as `Sides.compare` needs them."""
        cdef Buffer own, work = Buffer()
        cdef BestHit* hits
        cdef Item* items
        cdef int64_t lowest, highest
        cdef size_t count, i
        for own in self.lists[first:last]:
            hits = <BestHit*>own.data
            count = own.size // sizeof(BestHit)
            with nogil:
                items = <Item*>work.zeros(count * sizeof(Item))
                lowest, highest = INT32_MAX, -INT32_MAX
                for i in range(count):
                    lowest = min(lowest, <int64_t>hits[i].energy)
                    highest = max(highest, <int64_t>hits[i].energy)
                for i in range(count):
                    items[i] = Item(hits[i].energy - lowest, hits[i].sequence)
                items = sort_items(work, bit_length(max(0, highest - lowest)))
                for i in range(count):
                    hits[i] = BestHit(<int64_t>items[i].key + lowest, items[i].value)


@cython.final
cdef class Sides:
    """Any number of threads may share it. `cells` has an int32 for each sequence: twice its stratum, plus one if it is
    on the other side."""

    cdef View cells
    cdef object log_factorials
    cdef Buffer sizes, pair_weights  # by cell, and by stratum
    cdef size_t strata
    cdef readonly double weight  # of all strata

    def __cinit__(self, cells, size_t strata, log_factorials):
        self.cells = View(cells)
        self.strata = strata
        self.log_factorials = log_factorials
        self.sizes, self.pair_weights = Buffer(), Buffer()
        cdef int64_t* sizes = <int64_t*>self.sizes.zeros(16 * strata)
        cdef double* pair_weights = <double*>self.pair_weights.zeros(8 * strata)
        cdef uint32_t cell
        cdef size_t i
        if View(log_factorials).size < 8 * (self.cells.size // 4 + 1):
            raise ValueError("too few factorials")
        for cell in (<uint32_t*>self.cells.data)[:self.cells.size // 4]:
            if cell >= 2 * strata:
                raise ValueError("no such stratum")
            sizes[cell] += 1
        for i in range(strata):
            pair_weights[i] = 1.0 / max(<int64_t>1, sizes[2 * i] + sizes[2 * i + 1])
            self.weight += sizes[2 * i] * sizes[2 * i + 1] * pair_weights[i]

    cdef double count_hits(self, const BestHit* hits, size_t count, int64_t* counts) noexcept nogil:
        """Returns the weight of the pairs of hits in one stratum that our side wins, less that of those it loses."""
        cdef const uint32_t* cells = <uint32_t*>self.cells.data
        cdef const double* pair_weights = <double*>self.pair_weights.data
        cdef size_t first = 0, last, i
        cdef double lead = 0
        cdef uint32_t cell
        while first < count:
            last = first
            while last < count and hits[last].energy == hits[first].energy:
                cell = cells[hits[last].sequence]
                lead += (2 * <int64_t>(cell & 1) - 1) * counts[cell ^ 1] * pair_weights[cell // 2]
                last += 1
            for i in range(first, last):
                counts[cells[hits[i].sequence]] += 1
            first = last
        return lead

    cdef int compare_one(self, Buffer own, int direction, StratifiedTail tail, Buffer work, Contrast* found) except -1 nogil:
        cdef const int64_t* sizes = <int64_t*>self.sizes.data
        cdef const double* pair_weights = <double*>self.pair_weights.data
        cdef int64_t* counts = <int64_t*>work.zeros(self.strata * (16 + sizeof(Fourfold)))
        cdef Fourfold* tables = <Fourfold*>(counts + 2 * self.strata)
        cdef double lead = self.count_hits(<BestHit*>own.data, own.size // sizeof(BestHit), counts)
        cdef size_t used = 0, i
        cdef int64_t seen = 0, hits
        cdef int side
        for i in range(self.strata):
            found.seen += counts[2 * i]
            found.others_seen += counts[2 * i + 1]
            found.share += counts[2 * i] * sizes[2 * i + 1] * pair_weights[i]
            found.others_share += counts[2 * i + 1] * sizes[2 * i] * pair_weights[i]
        side = direction < 0 or (direction == 0 and found.share < found.others_share)
        for i in range(self.strata):
            hits = counts[2 * i] + counts[2 * i + 1]
            if sizes[2 * i] and sizes[2 * i + 1] and 0 < hits < sizes[2 * i] + sizes[2 * i + 1]:
                tables[used] = Fourfold(sizes[2 * i + side], sizes[2 * i + 1 - side], hits)
                seen += counts[2 * i + side]
                used += 1
        found.log_pvalue = min(0.0, tail.log_tail(tables, used, seen) + (direction == 0) * log(2))
        # A hit beats no hit, and two sequences with none tie.
        found.auc = 0.5 + (lead + found.share - found.others_share) / (2 * self.weight or 1)
        found.share /= self.weight or 1
        found.others_share /= self.weight or 1
        return 0

    def compare(self, BestEnergies hits not None, size_t first, size_t last, int direction):
        """A Contrast for each of these models. `direction` is 1 for more hits on our side, -1 for fewer, 0 for either."""
        cdef StratifiedTail tail = StratifiedTail(self.log_factorials)
        cdef Buffer found = Buffer(), work = Buffer()
        cdef size_t i
        last = min(last, <size_t>len(hits.lists))
        if hits.sequences != self.cells.size // 4 or first > last:
            raise ValueError("one cell a sequence expected")
        cdef Contrast* out = <Contrast*>found.zeros((last - first) * sizeof(Contrast))
        with nogil:
            for i in range(first, last):
                self.compare_one(<Buffer>(<void**>hits.pointers.data)[i], direction, tail, work, out + i - first)
        return found.to_bytes()
