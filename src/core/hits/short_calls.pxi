# A sequence that fits one task, from its letters to `Hits` in one call.
# Uses base: kernel buffers; sequence: block chunk; scoring: matches; filtering: filters; hits: findings hit_list
#   hit_values engine

cdef enum:
    SHORT_CALL = 2048  # letters that take less time to scan than the GIL to hand over
    ONE_CALL = 1 << 17  # the most letters


@cython.final
cdef class Workspace:
    """All that a call needs but its result. Making it would take longer than scanning a few hundred bases."""

    cdef Chunk chunk
    cdef Filters filters  # that `matches` is for
    cdef Matches matches
    cdef Findings findings
    cdef Buffer work

    def __cinit__(self, Engine engine not None):
        self.chunk, self.findings, self.work = Chunk(), Findings(engine.lanes), Buffer()
        self.chunk.block, self.chunk.record_count, self.chunk.start = Block(ONE_CALL), 1, HEADROOM
        self.chunk.records = self.chunk.spans = Buffer()
        self.chunk.spans.zeros(2 * sizeof(Span))
        self.chunk.spans.size = sizeof(Span)

    cdef int64_t find(self, Engine engine, const uint8_t* letters, int64_t size, bint skip_masked) except -1 nogil:
        """Returns the position reached, which is short of the end if the hits are too many or a letter is bad."""
        cdef int64_t end = HEADROOM + size
        self.chunk.block.has_unknown = False
        if self.chunk.block.pack(self.filters.kernel, letters, size, HEADROOM, skip_masked) & FOREIGN:
            return 0
        (<Span*>self.chunk.spans.data)[0] = Span(
            first=HEADROOM, last=end, limit=end, floor=HEADROOM, ceiling=end, shift=-HEADROOM, record=0
        )
        self.matches.restart(HEADROOM)
        return engine.find_matches(self.filters, self.chunk, HEADROOM, end, self.matches)


@cython.final
cdef class ShortCalls:
    """Any number of threads may share it. Its results are of `hits_type`, a kind of HitValues."""

    cdef Engine engine
    cdef object new_hits, hits_type, motifs
    cdef HitList nothing
    cdef bint skip_masked, mask
    cdef Workspace spare  # None while a call has it

    def __cinit__(self, Engine engine not None, hits_type, motifs, bint skip_masked, bint mask):
        self.engine, self.motifs, self.skip_masked, self.mask = engine, motifs, skip_masked, mask
        self.hits_type, self.new_hits, self.nothing = hits_type, hits_type.__new__, HitList(motifs.catalog)

    def scan(self, letters, /):
        """None if they are no str or bytes, or are too many for one task, or are not all letters."""
        cdef const char* text
        cdef Py_ssize_t size
        if type(letters) is not str and type(letters) is not bytes:
            return None
        size = len(letters)
        if size > min(self.engine.stride, <int64_t>ONE_CALL):
            return None
        try:
            text = PyUnicode_AsUTF8AndSize(letters, NULL) if type(letters) is str else <const char*><bytes>letters
        except UnicodeError:
            return None
        cdef Workspace space = self.spare if self.spare is not None else Workspace(self.engine)
        self.spare = None
        cdef HitList found = self.found_in(space, <const uint8_t*>text, size)
        self.spare = space
        if found is None:
            return None
        cdef HitValues hits = self.new_hits(self.hits_type)
        hits._list, hits._motifs = found, self.motifs
        return hits

    cdef HitList found_in(self, Workspace space, const uint8_t* letters, Py_ssize_t size):
        cdef int64_t reached
        space.chunk.stop = HEADROOM + size
        # A second short call is a sign of many more.
        cdef Filters filters = self.engine.filters_for(space.chunk, FEW_WINDOWS // 2)
        if filters is not space.filters:
            space.matches = self.engine.new_matches(filters, space.chunk.block, HEADROOM, self.mask)
            space.filters = filters
        if size <= SHORT_CALL:
            reached = space.find(self.engine, letters, size, self.skip_masked)
        else:
            with nogil:
                reached = space.find(self.engine, letters, size, self.skip_masked)
        if reached < HEADROOM + size:
            return None
        if not space.matches.found.size:
            return self.nothing
        cdef HitList hits = HitList.__new__(HitList, self.nothing.catalog)
        self.engine.settle(space.chunk, space.matches, reached, WHOLE if self.mask else NO_MASKING, space.work, space.findings)
        hits.add_found(space.findings)
        if hits.count > FEW_HITS:
            hits.trim()
        return hits
