# A task's sites, given out as hits in batches that fit the cache.

cdef enum:
    BATCH_HITS = 1 << 14


@cython.final
cdef class Findings:
    cdef Buffer sites
    cdef size_t count, taken
    cdef Chunk chunk
    cdef bytes widths
    cdef readonly int64_t stop  # the position that the scan reached

    def __dealloc__(self):
        return_buffer(spare_sites, self.sites)

    def take(self):
        """The next hits, and the position before which all have now been given."""
        cdef const Site* sites = <Site*>self.sites.data
        cdef size_t last = min(self.count, self.taken + BATCH_HITS)
        # A batch ends between positions, so that all hits before the one returned have been given.
        while last < self.count and sites[last].start == sites[last - 1].start:
            last += 1
        return self.hits_up_to(last), sites[last].start if last < self.count else self.stop

    cdef bytearray hits_up_to(self, size_t last):
        cdef const Site* sites = <Site*>self.sites.data + self.taken
        cdef const uint8_t* widths = self.widths
        cdef size_t count = last - self.taken
        cdef bytearray hits = blank_bytearray(count * sizeof(Hit))
        cdef Hit* out = <Hit*>PyByteArray_AsString(hits)
        if count > FEW_HITS:
            with nogil:
                write_hits(self.chunk, sites, count, widths, out)
        elif count:
            write_hits(self.chunk, sites, count, widths, out)
        self.taken = last
        return hits


cdef void write_hits(Chunk chunk, const Site* sites, size_t count, const uint8_t* widths, Hit* hits) noexcept nogil:
    cdef const Span* span = chunk.span_from(sites.start)
    cdef const uint8_t* codes = chunk.block.codes
    cdef int64_t start
    cdef size_t i
    for i in range(count):
        start = sites[i].start
        while span.last <= start:
            span += 1
        copy_bases(codes, start, widths[sites[i].model], hits[i].bases)
        # A Site has the layout of a Hit's end, so one copy moves it. Its start lands on the record, which is set next.
        memcpy(&hits[i].pvalue, sites + i, sizeof(Site))
        hits[i].start, hits[i].record = start + span.shift, span.record
