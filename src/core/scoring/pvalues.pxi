# Hits' p-values. A scan finds none: they are looked up for the hits that are reported, and only if they are read.
# Uses base: kernel buffers; scoring: cdf gate

cdef enum:
    LOOKED_UP = 128  # at a time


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
        cdef const Cdf* cdfs[LOOKED_UP]
        cdef int32_t energies[LOOKED_UP]
        cdef const Site* site
        cdef size_t done = 0, size, i
        # A library's tables do not fit the cache, so each step is begun for many sites before the next.
        while done < count:
            size = min(count - done, <size_t>LOOKED_UP)
            for i in range(size):
                site = <const Site*>(<const uint8_t*>first + (done + i) * stride)
                cdfs[i], energies[i] = <Cdf*>self.cdfs.data + 2 * site.model + (site.detector & 1), site.energy
                if cdfs[i].by_bin != NULL:
                    prefetch(bin_of(cdfs[i], energies[i]))
                else:
                    prefetch(bucket_of(cdfs[i], energies[i]))
            for i in range(size):
                if cdfs[i].by_bin == NULL:
                    prefetch(cdfs[i].levels + bucket_of(cdfs[i], energies[i])[0] + 1)
            for i in range(size):
                out[done + i] = cumulative_at(cdfs[i], energies[i])
            done += size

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
