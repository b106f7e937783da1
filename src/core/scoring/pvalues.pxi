# Hits' p-values. A scan finds none: they are looked up for the hits that are reported, and only if they are read.
# Uses base: kernel buffers; scoring: cdf gate

cdef enum:
    LOOKED_UP = 128  # at a time

cdef struct Lookup:
    const Cdf* cdf
    int64_t energy
    double* pvalue


@cython.final
cdef class PValues:
    """Keeps the gates' distributions alive. Any number of threads may share it."""

    cdef list gates
    cdef Buffer cdfs  # two for each model: the second is for DU, which has its own under the gate 'context'

    def __cinit__(self, gates):
        cdef Gate gate
        self.gates, self.cdfs = list(gates), Buffer()
        for gate in self.gates:
            self.cdfs.append(&gate.rule.cdfs[0], sizeof(Cdf))
            self.cdfs.append(&gate.rule.cdfs[gate.rule.by_context], sizeof(Cdf))

    cdef void find(self, const void* first, size_t stride, size_t count, double* out) noexcept nogil:
        """For Sites that lie `stride` bytes apart, such as the ends of Hits."""
        cdef Lookup lookups[2][LOOKED_UP]  # among levels, and by bin
        cdef size_t counts[2]
        cdef const Site* site
        cdef Lookup* lookup
        cdef size_t done = 0, i
        cdef const Cdf* cdf
        cdef int is_binned
        # The kind of table is a coin toss, so the two are listed apart. A library's tables do not fit the cache, so
        # each step is begun for many sites before the next.
        while done < count:
            counts[0] = counts[1] = 0
            for i in range(done, min(count, done + LOOKED_UP)):
                site = <const Site*>(<const uint8_t*>first + i * stride)
                cdf = <Cdf*>self.cdfs.data + 2 * site.model + (site.detector & 1)
                is_binned = cdf.by_bin != NULL
                lookups[is_binned][counts[is_binned]] = Lookup(cdf, site.energy, out + i)
                counts[is_binned] += 1
            for i in range(counts[0]):
                prefetch(bucket_of(lookups[0][i].cdf, lookups[0][i].energy))
            for i in range(counts[1]):
                lookup = &lookups[1][i]
                lookup.pvalue[0] = bin_of(lookup.cdf, lookup.energy)[0]
            for i in range(counts[0]):
                lookup = &lookups[0][i]
                prefetch(lookup.cdf.levels + bucket_of(lookup.cdf, lookup.energy)[0] + 1)
                prefetch(lookup.cdf.levels + bucket_of(lookup.cdf, lookup.energy)[0] + 4)
            for i in range(counts[0]):
                lookup = &lookups[0][i]
                lookup.pvalue[0] = cumulative_at(lookup.cdf, lookup.energy)
            done += LOOKED_UP

    def of(self, batch):
        """A double for each of a scan's Hit structs."""
        cdef View view = View(batch)
        cdef size_t count = view.size // sizeof(Hit)
        found = blank_bytearray(8 * count)
        cdef double* out = <double*>PyByteArray_AsString(found)
        if count:
            with nogil:
                self.find(&(<Hit*>view.data).energy, sizeof(Hit), count, out)
        return found
