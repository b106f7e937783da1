# Settles the chains of overlapping hits that cross from one task to the next, in order.
# Uses base: kernel buffers; scoring: gate; hits: mask findings hit_list

cdef inline bint overlaps(const Hit* early, const Hit* late, int width) noexcept nogil:
    return (late.record == early.record) & (late.start < early.start + width)


cdef size_t mask_hits(
    Hit* hits, size_t* count, Lanes lanes, int64_t record, int64_t coordinate, uint8_t* work
) noexcept nogil:
    """Leaves `count` hits. Returns how many come before the first that a hit past (record, coordinate) could beat."""
    cdef uintptr_t* rivals = <uintptr_t*>work  # for each lane, the address of the last hit stacked, or else kept
    cdef uint32_t* stack = <uint32_t*>(rivals + 2 * lanes.models)
    cdef uint8_t* is_kept = <uint8_t*>(stack + count[0])
    cdef size_t height = 0, ready = count[0], kept = 0, first, i
    cdef uintptr_t chosen, overlapping
    cdef const Hit* hit
    cdef const Hit* rival
    cdef const Lane* lane
    cdef Hit edge
    # A made-up hit that overlaps none stands in for each lane's first rival, so the loop needs no test for it.
    edge.record, edge.start, edge.energy = 0, -WIDTH_LIMIT, 0
    for i in range(2 * lanes.models):
        rivals[i] = <uintptr_t>&edge
    for i in range(count[0]):
        hit, lane = hits + i, lanes.of(hits + i)
        rival = <Hit*>rivals[lane.rivals]
        chosen = -<uintptr_t>((not overlaps(rival, hit, lane.width)) | (hit.energy - lane.wins_ties < rival.energy))
        rivals[lane.rivals] ^= (<uintptr_t>rival ^ <uintptr_t>hit) & chosen
        stack[height] = i
        height += chosen & 1

    # A chain that reaches the edge must wait. Until it ends, its hits take the edge's place.
    edge.record, edge.start = record, coordinate
    for i in range(2 * lanes.models):
        # Hits are aligned, so an address's low bit is free. It marks a rival that is itself undecided.
        rivals[i] = <uintptr_t>&edge | 1
    for i in range(height, 0, -1):
        hit = hits + stack[i - 1]
        lane = lanes.of(hit)
        chosen = rivals[lane.rivals]
        overlapping = overlaps(hit, <Hit*>(chosen & ~<uintptr_t>1), lane.width)
        if chosen & overlapping:
            rivals[lane.rivals], is_kept[i - 1], ready = <uintptr_t>hit | 1, True, stack[i - 1]
        else:
            rivals[lane.rivals], is_kept[i - 1] = chosen ^ (chosen ^ <uintptr_t>hit) & (overlapping - 1), not overlapping

    first, ready = ready, SIZE_MAX
    for i in range(height):
        if stack[i] == first:
            ready = kept
        hits[kept] = hits[stack[i]]
        kept += is_kept[i]
    count[0] = kept
    return min(ready, kept)


@cython.final
cdef class Masker:
    """Takes a scan's hits in order and gives back the kept ones in order, each model on its own."""

    cdef Lanes lanes
    cdef bytes held  # from the first undecided hit on, less those dropped

    def __cinit__(self, Lanes lanes not None):
        self.lanes = lanes
        self.held = b""

    def feed(self, bytearray batch not None, bint is_masked, int64_t record, int64_t coordinate):
        """Rewrites `batch` to the hits now settled, given that all before (record, coordinate) are in.

        A batch that `is_masked` overlaps no other. Returns the coordinate in that record before which no hit is held.
        """
        if is_masked:
            if self.held:
                batch[:0] = self.release()
            return coordinate
        if self.held:
            batch[:0] = self.held
        cdef Hit* hits = <Hit*>PyByteArray_AsString(batch)
        cdef size_t count = len(batch) // sizeof(Hit), ready
        if not count:
            return coordinate
        cdef Buffer work = Buffer.__new__(Buffer)
        work.room(16 * self.lanes.models + 5 * count)
        if count > FEW_HITS:
            with nogil:
                ready = mask_hits(hits, &count, self.lanes, record, coordinate, work.data)
        else:
            ready = mask_hits(hits, &count, self.lanes, record, coordinate, work.data)
        if ready < count:
            coordinate = hits[ready].start
        self.held = (<char*>hits)[ready * sizeof(Hit):count * sizeof(Hit)]
        PyByteArray_Resize(batch, ready * sizeof(Hit))
        return coordinate

    cdef bytearray release(self):
        """The hits that are held, once no other can overlap them."""
        cdef bytearray settled = bytearray()
        self.feed(settled, False, 0xFFFFFFFF, 0)
        return settled

    def pour(self, Findings findings not None, HitList hits not None):
        """Adds a task's masked hits to a list. Only those at its edges become Hit structs on the way."""
        while True:
            if findings.seams.head <= findings.taken < findings.seams.tail:
                if self.held:
                    hits.add(self.release())
                hits.add_found(findings, findings.seams.tail)
            else:
                batch, _, reached = findings.take()
                self.feed(batch, False, *findings.chunk.frontier(reached))
                hits.add(batch)
            if findings.taken == findings.count:
                return
