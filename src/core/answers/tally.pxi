# The counts of a scan's summary.
# Uses base: buffers; scoring: gate

@cython.final
cdef class Tally:
    cdef Buffer models, records
    cdef int64_t detectors[3]
    cdef readonly int64_t proximal

    def __cinit__(self, size_t models):
        self.models, self.records = Buffer(), Buffer()
        self.models.zeros(8 * models)

    def add(self, batch, size_t records):
        """`records` is how many have been met so far."""
        cdef View hits = View(batch)
        cdef size_t more = max(8 * records, self.records.size) - self.records.size, i
        cdef const Hit* hit
        memset(self.records.room(more), 0, more)
        self.records.size += more
        with nogil:
            for i in range(hits.size // sizeof(Hit)):
                hit = <Hit*>hits.data + i
                if hit.model >= self.models.size // 8 or hit.record >= self.records.size // 8 or hit.detector > 2:
                    raise ValueError("a hit is out of range")
                (<int64_t*>self.models.data)[hit.model] += 1
                (<int64_t*>self.records.data)[hit.record] += 1
                self.detectors[hit.detector] += 1
                self.proximal += hit.spacer >= 0

    def by_model(self):
        return [count for count in (<int64_t*>self.models.data)[:self.models.size // 8]]

    def by_record(self):
        return [count for count in (<int64_t*>self.records.data)[:self.records.size // 8]]

    def by_detector(self):
        return list(self.detectors)
