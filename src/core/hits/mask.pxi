# Greedy non-overlap masking, in two passes and bounded memory.
#
# Going forward, a hit is stacked unless it overlaps the last one stacked and does not beat it. So in
# a chain of overlapping hits each beats the one below. Going back, a hit is kept unless it overlaps
# the last one kept. A repeat of any length settles as it goes, since a tie loses to the hit before it.
# Overlaps are too irregular to branch on, so each choice is made by arithmetic.


cdef size_t mask_ranked(Ranked* found, size_t count, int width, int64_t origin, int64_t stop) noexcept nogil:
    """Masks a task's matches in place, but for the chains that may go on past its `origin` or `stop`."""
    cdef size_t first = 0, last = count, stacked, kept, i
    cdef uint32_t end = origin + width - 1, level = 0, chosen
    cdef Ranked match
    # A chain that touches either edge may go on in another task, so it is left whole for the Masker.
    while first < count and found[first].start < end:
        end = found[first].start + width
        first += 1
    while last > first and found[last - 1].start + width > stop:
        last -= 1
        stop = found[last].start
    stacked, end = first, 0
    for i in range(first, last):
        found[stacked] = match = found[i]
        # `chosen` is all ones or all zeros, and x ^= (x ^ y) & chosen sets x to y only if it is ones.
        chosen = -<uint32_t>((match.start >= end) | (match.rank // 4 < level))
        end ^= (end ^ (match.start + width)) & chosen
        level ^= (level ^ match.rank // 4) & chosen
        stacked += chosen & 1
    kept, end = last, 0xFFFFFFFF
    for i in range(stacked, first, -1):
        found[kept - 1] = match = found[i - 1]
        chosen = -<uint32_t>(match.start + width <= end)
        end ^= (end ^ match.start) & chosen
        kept -= chosen & 1
    memmove(found + first, found + kept, (count - kept) * sizeof(Ranked))
    return first + count - kept


cdef inline bint overlaps(const Hit* early, const Hit* late, int width) noexcept nogil:
    return (late.record == early.record) & (late.start < early.start + width)


cdef size_t mask_hits(
    Hit* hits, size_t* count, const uint8_t* widths, size_t models, int64_t record, int64_t coordinate, uint8_t* work
) noexcept nogil:
    """Leaves `count` hits. Returns how many come before the first that a hit past (record, coordinate) could beat."""
    cdef uintptr_t* rivals = <uintptr_t*>work  # for each model, the address of the last hit stacked, or else kept
    cdef uint32_t* stack = <uint32_t*>(rivals + models)
    cdef uint8_t* is_kept = <uint8_t*>(stack + count[0])
    cdef size_t first = 0, height = 0, ready = count[0], kept, i
    cdef uintptr_t chosen, overlapping
    cdef const Hit* hit
    cdef const Hit* rival
    cdef Hit edge
    # The engine may have masked them already.
    while models == 1 and first + 1 < count[0] and not overlaps(hits + first, hits + first + 1, widths[0]):
        first += 1
    # A made-up hit that overlaps none stands in for each model's first rival, so the loop needs no test for it.
    edge.record, edge.start, edge.energy = 0, -WIDTH_LIMIT, 0
    for i in range(models):
        rivals[i] = <uintptr_t>&edge
    for i in range(first, count[0]):
        hit, rival = hits + i, <Hit*>rivals[hits[i].model]
        chosen = -<uintptr_t>((not overlaps(rival, hit, widths[hit.model])) | (hit.energy < rival.energy))
        rivals[hit.model] ^= (<uintptr_t>rival ^ <uintptr_t>hit) & chosen
        stack[height] = i
        height += chosen & 1

    # A chain that reaches the edge must wait. Until it ends, its hits take the edge's place.
    edge.record, edge.start = record, coordinate
    for i in range(models):
        # Hits are aligned, so an address's low bit is free. It marks a rival that is itself undecided.
        rivals[i] = <uintptr_t>&edge | 1
    for i in range(height, 0, -1):
        hit = hits + stack[i - 1]
        chosen = rivals[hit.model]
        overlapping = overlaps(hit, <Hit*>(chosen & ~<uintptr_t>1), widths[hit.model])
        if chosen & overlapping:
            rivals[hit.model], is_kept[i - 1], ready = <uintptr_t>hit | 1, True, stack[i - 1]
        else:
            rivals[hit.model], is_kept[i - 1] = chosen ^ (chosen ^ <uintptr_t>hit) & (overlapping - 1), not overlapping

    kept, first = first, ready
    ready = SIZE_MAX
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

    cdef bytes widths
    cdef bytes held  # from the first undecided hit on, less those dropped

    def __cinit__(self, bytes widths not None):
        self.widths = widths
        self.held = b""

    cpdef int64_t feed(self, bytearray batch, int64_t record, int64_t coordinate) except -1:
        """Rewrites `batch` to the hits now settled, given that all before (record, coordinate) are in.

        Returns the coordinate in that record before which no hit is held back.
        """
        if self.held:
            batch[:0] = self.held
        cdef Hit* hits = <Hit*>PyByteArray_AsString(batch)
        cdef const uint8_t* widths = self.widths
        cdef size_t count = len(batch) // sizeof(Hit), models = len(self.widths), ready
        if not count:
            return coordinate
        cdef Buffer work = Buffer.__new__(Buffer)
        work.room(8 * models + 5 * count)
        if count > FEW_HITS:
            with nogil:
                ready = mask_hits(hits, &count, widths, models, record, coordinate, work.data)
        else:
            ready = mask_hits(hits, &count, widths, models, record, coordinate, work.data)
        if ready < count:
            coordinate = hits[ready].start
        self.held = (<char*>hits)[ready * sizeof(Hit):count * sizeof(Hit)]
        PyByteArray_Resize(batch, ready * sizeof(Hit))
        return coordinate
