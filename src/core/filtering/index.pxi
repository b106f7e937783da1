# A table from words of sequence to the probes that may match there, shared by a whole library.
# Uses base: buffers sort; scoring: matrix probe matches; filtering: plan

cdef enum:
    OFFSET_BIAS = 16  # a word may start before the motif
    MAX_ENTRIES = 1 << 23


cdef class Index:
    """Looks up the `length` bases at every `stride`th position. Each kind has its own keys and entries."""

    cdef str name
    cdef int length, stride
    cdef double cycles  # a window, whatever the entries
    cdef size_t members
    cdef size_t work_size  # that a scan must lend it
    cdef Buffer words, prefixes, pending, bounds, entries

    def __cinit__(self, size_t probe_count):
        self.words, self.prefixes, self.pending, self.bounds, self.entries = [Buffer() for _ in range(5)]

    cdef bint has_room(self, const Plan* plan) noexcept:
        return self.pending.size // 8 + 2 * plan.candidate_rate * self.stride * (1 << 2 * self.length) < MAX_ENTRIES

    cdef Py_ssize_t list_words(self, const Target* target, int offset) except -1:
        """Leaves in `words` those that may lie at an offset in the motif, and returns their number."""
        cdef Walk walk
        walk.matrices[0] = &target.matrices[0]
        walk.matrices[1] = &target.matrices[1]
        walk.offset, walk.length = offset, self.length
        walk_words(&walk, target.budgets[0], target.budgets[1], self.words, self.prefixes)
        return self.words.size // sizeof(Item)

    cdef int sort_entries(self, size_t keys) except -1:
        """`pending` has each entry below its key. Key k's entries will lie from bounds[k] to bounds[k + 1]."""
        cdef size_t count = self.pending.size // 8, i, key
        cdef const uint64_t* pending = <uint64_t*>self.pending.data
        cdef uint32_t* bounds = <uint32_t*>self.bounds.zeros(4 * (keys + 1))
        cdef uint32_t* entries = <uint32_t*>self.entries.zeros(4 * count)
        with nogil:
            for i in range(count):
                # A counting sort. Each bound is first its key's end, and filling backwards leaves it at its start.
                bounds[pending[i] >> 32] += 1
            for key in range(keys):
                bounds[key + 1] += bounds[key]
            for i in range(count):
                key = pending[i] >> 32
                bounds[key] -= 1
                entries[bounds[key]] = <uint32_t>pending[i]
        self.pending = self.words = self.prefixes = None
        return 0

    cdef int plan(self, const Target* target, Plan* plan) except -1:
        raise NotImplementedError

    cdef int add(self, size_t number, const Target* target, const Plan* plan) except -1:
        raise NotImplementedError

    cdef int seal(self) except -1:
        raise NotImplementedError

    cdef int filter(self, int64_t first, int64_t last, Matches matches) except -1 nogil:
        """Sees to the windows that start in first:last. Each call's range lies after the last one's."""
        raise NotImplementedError

    cdef int flush(self, Matches matches) except -1 nogil:
        """Queues any candidates that it still holds."""
        return 0
