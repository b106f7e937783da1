# Benjamini-Hochberg q-values, from one count for each distinct p-value of each model.
# Uses base: kernel buffers sort; scoring: gate pvalues; hits: findings

cdef enum:
    LOOK_AHEAD = 16

cdef struct Rank:
    double pvalue
    double value  # how many hits have it, and in the end their q-value
    uint64_t model  # plus one; 0 marks an empty slot


@cython.final
cdef class Ranking:
    """A hash table. One thread at a time may count; once it is finished, any number may look up."""

    cdef Buffer table
    cdef size_t used
    cdef int shift  # a hash's top bits pick its slot

    def __cinit__(self):
        self.table, self.shift = Buffer(), 54
        self.table.zeros(sizeof(Rank) << 64 - self.shift)

    cdef inline Rank* home(self, uint64_t model, double pvalue) noexcept nogil:
        cdef uint64_t bits
        memcpy(&bits, &pvalue, 8)
        bits = ((bits ^ bits >> 32) + model * 0xD1B54A32D192ED03ULL) * 0x9E3779B97F4A7C15ULL
        return <Rank*>self.table.data + (bits >> self.shift)

    cdef inline Rank* slot(self, uint64_t model, double pvalue) noexcept nogil:
        cdef Rank* rank = self.home(model, pvalue)
        while rank.model and (rank.model != model + 1 or rank.pvalue != pvalue):
            rank += 1
            if rank == <Rank*>(self.table.data + self.table.size):
                rank = <Rank*>self.table.data
        return rank

    def count(self, Findings findings not None, PValues table not None):
        """Before masking, since a masked window was tested all the same."""
        cdef const Site* sites = <Site*>findings.sites.data
        cdef Rank* rank
        cdef Buffer work = Buffer()
        cdef double* pvalues = <double*>work.room(8 * findings.count)
        cdef size_t i = 0
        with nogil:
            table.find(sites, sizeof(Site), findings.count, pvalues)
        while i < findings.count:
            if 2 * self.used * sizeof(Rank) >= self.table.size:
                self.enlarge()
            with nogil:
                while i < findings.count and 2 * self.used * sizeof(Rank) < self.table.size:
                    # A library's table outgrows the cache, so each slot is fetched some sites ahead.
                    if i + LOOK_AHEAD < findings.count:
                        prefetch(self.home(sites[i + LOOK_AHEAD].model, pvalues[i + LOOK_AHEAD]))
                    rank = self.slot(sites[i].model, pvalues[i])
                    self.used += not rank.model
                    rank.model, rank.pvalue, rank.value = sites[i].model + 1, pvalues[i], rank.value + 1
                    i += 1

    cdef enlarge(self):
        cdef Buffer old = self.table, larger = Buffer()
        cdef Rank rank
        larger.zeros(2 * old.size)
        self.table, self.shift = larger, self.shift - 1
        with nogil:
            for rank in (<Rank*>old.data)[:old.size // sizeof(Rank)]:
                if rank.model:
                    self.slot(rank.model - 1, rank.pvalue)[0] = rank

    def finish(self, list tests not None):
        """`tests` has the number of windows that each model was tried on. Those past the threshold count as p = 1."""
        cdef Buffer work = Buffer()
        cdef Rank* ranks = <Rank*>self.table.data
        cdef Item* items = <Item*>work.room(2 * self.used * sizeof(Item))
        cdef size_t first = 0, last, i
        cdef double windows, seen, lowest
        cdef Rank* rank
        with nogil:
            for i in range(self.table.size // sizeof(Rank)):
                if ranks[i].model:
                    # Positive doubles are in the order of their bits.
                    memcpy(&items[first].key, &ranks[i].pvalue, 8)
                    items[first].value, first = ranks[i].model << 40 | i, first + 1
            work.size = self.used * sizeof(Item)
            items = <Item*>memmove(work.data, sort_items(work, 62), work.size)
            for i in range(self.used):
                items[i].key, items[i].value = items[i].value >> 40, items[i].value & 0xFFFFFFFFFFULL
        items, first = sort_items(work, bit_length(len(tests))), 0
        while first < self.used:
            windows, seen, lowest, last = tests[items[first].key - 1], 0, 1, first
            while last < self.used and items[last].key == items[first].key:
                rank, last = ranks + items[last].value, last + 1
                seen += rank.value
                rank.value = rank.pvalue * windows / seen
            for i in range(last, first, -1):
                ranks[items[i - 1].value].value = lowest = min(lowest, ranks[items[i - 1].value].value)
            first = last

    def qvalues(self, batch, PValues table not None):
        """A double for each hit."""
        cdef View view = View(batch)
        cdef const Hit* hits = <Hit*>view.data
        cdef size_t count = view.size // sizeof(Hit), i
        found = table.of(batch)
        cdef double* values = <double*>PyByteArray_AsString(found)
        with nogil:
            for i in range(count):
                if i + LOOK_AHEAD < count:
                    prefetch(self.home(hits[i + LOOK_AHEAD].model, values[i + LOOK_AHEAD]))
                values[i] = self.slot(hits[i].model, values[i]).value
        return found
