# A task's sites, given out as hits in batches that fit the cache.
# Uses base: kernel buffers; sequence: chunk; scoring: gate; hits: mask

cdef enum:
    BATCH_HITS = 1 << 14


@cython.final
cdef class Findings:
    cdef Buffer sites
    cdef size_t count, taken
    cdef Seams seams
    cdef Chunk chunk
    cdef Lanes lanes
    cdef int64_t origin
    cdef readonly int64_t stop  # the position that the scan reached

    def __cinit__(self, Lanes lanes not None):
        self.lanes, self.sites = lanes, borrow_buffer(spare_sites)

    def __dealloc__(self):
        return_buffer(spare_sites, self.sites)

    def mask(self):
        """For a scan that was not asked to, once its sites have been counted."""
        cdef Buffer work = Buffer()
        with nogil:
            self.mask_between(self.origin, self.stop, False, work)

    cdef int mask_between(self, int64_t origin, int64_t stop, bint only_seams, Buffer work) except -1 nogil:
        cdef Site* sites = <Site*>self.sites.data
        cdef size_t models = self.lanes.models
        work.size = 0
        cdef uint8_t* memory = work.room(16 * models + self.count)
        cdef uint8_t* is_fixed = memory + 16 * models
        memset(is_fixed, 0, self.count)
        self.seams = mark_seams(sites, self.count, self.lanes.lanes, models, origin, stop, <int64_t*>memory, is_fixed)
        if not only_seams and self.count > 1:
            self.count = mask_sites(sites, self.count, self.lanes.lanes, models, <Rival*>memory, is_fixed, &self.seams)
        # Batches end between positions, so the tail takes in all sites at its first.
        while 0 < self.seams.tail < self.count and sites[self.seams.tail - 1].start == sites[self.seams.tail].start:
            self.seams.tail -= 1
        return 0

    def take(self):
        """The next hits, whether they are masked, and the position before which all have now been given."""
        cdef const Site* sites = <Site*>self.sites.data
        cdef bint is_masked = self.seams.head <= self.taken < self.seams.tail
        cdef size_t last = self.seams.tail if is_masked else self.seams.head if self.taken < self.seams.head else self.count
        last = min(last, self.taken + BATCH_HITS)
        # A batch ends between positions, so that all hits before the one returned have been given.
        while last < self.count and sites[last].start == sites[last - 1].start:
            last += 1
        return self.hits_up_to(last), is_masked, sites[last].start if last < self.count else self.stop

    cdef bytearray hits_up_to(self, size_t last):
        cdef const Site* sites = <Site*>self.sites.data + self.taken
        cdef size_t count = last - self.taken
        cdef bytearray hits = blank_bytearray(count * sizeof(Hit))
        cdef Hit* out = <Hit*>PyByteArray_AsString(hits)
        if count > FEW_HITS:
            with nogil:
                write_hits(self.chunk, sites, count, self.lanes.lanes, out)
        elif count:
            write_hits(self.chunk, sites, count, self.lanes.lanes, out)
        self.taken = last
        return hits


cdef void write_hits(Chunk chunk, const Site* sites, size_t count, const Lane* lanes, Hit* hits) noexcept nogil:
    cdef const Span* span = chunk.span_from(sites.start)
    cdef const uint8_t* codes = chunk.block.codes
    cdef int64_t start
    cdef size_t i
    for i in range(count):
        start = sites[i].start
        while span.last <= start:
            span += 1
        copy_bases(codes, start, lanes[2 * sites[i].model].width, hits[i].bases)
        # A Site has the layout of a Hit's end, so one copy moves it. Its start lands on the record, which is set next.
        memcpy(&hits[i].energy, sites + i, sizeof(Site))
        hits[i].start, hits[i].record = start + span.shift, span.record
