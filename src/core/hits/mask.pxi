# Greedy non-overlap masking, in two passes and bounded memory.
#
# Going forward, a hit is stacked unless it overlaps the last one stacked and does not beat it. So in
# a chain of overlapping hits each beats the one below. Going back, a hit is kept unless it overlaps
# the last one kept. A repeat of any length settles as it goes, since a tie loses to the hit before it.
# Overlaps are too irregular to branch on, so each choice is made by arithmetic.
#
# A worker masks its own task, but for the chains that touch its edges. The Masker settles those, in order.
# Uses base: kernel buffers; regions: columns; scoring: gate matches


cdef struct Lane:  # one model on one strand
    uint32_t rivals  # the lanes that have one number here mask one another
    uint8_t width
    uint8_t wins_ties  # against an earlier hit, as on a region that is read from right to left
    uint8_t sides  # the strands of the regions that can hold its hits


@cython.final
cdef class Lanes:
    """Lane 2m + 1 is model m's reverse strand.

    A model's orientation is 0 if the strands of regions do not matter to it, 1 for sense and 2 for antisense.
    """

    cdef Buffer memory
    cdef const Lane* lanes
    cdef readonly size_t models
    cdef bint are_oriented

    def __cinit__(self, bytes widths not None, bytes orientations not None):
        cdef Lane lane
        cdef int reverse, is_minus
        self.memory, self.models, self.are_oriented = Buffer(), len(widths), any(orientations)
        for model, (width, orientation) in enumerate(zip(widths, orientations, strict=True)):
            for reverse in range(2):
                is_minus = orientation and reverse != (orientation == 2)
                lane.rivals, lane.width, lane.wins_ties = 2 * model + is_minus, width, is_minus
                lane.sides = PLUS | MINUS if not orientation else MINUS if is_minus else PLUS
                self.memory.append(&lane, sizeof(Lane))
        self.lanes = <Lane*>self.memory.data

    cdef inline const Lane* of(self, const Hit* hit) noexcept nogil:
        return self.lanes + 2 * hit.model + hit.reverse


cdef struct Seams:  # a task's sites before `head` and from `tail` on are left for the Masker
    size_t head, tail

cdef struct Rival:
    uint32_t edge  # of the last site stacked, or else kept
    int32_t energy


cdef Seams mark_seams(
    const Site* sites, size_t count, const Lane* lanes, size_t models, int64_t origin, int64_t stop, int64_t* edges,
    uint8_t* is_fixed
) noexcept nogil:
    """Marks the chains of overlapping sites that may go on in the task before `origin`, or in the one from `stop` on."""
    cdef const Lane* lane
    cdef int64_t zone = origin + WIDTH_LIMIT, start
    cdef size_t i
    cdef Seams seams
    seams.head, seams.tail = 0, count
    # `edges` holds how far each lane's chain has come, where 0 is not yet. The search ends past the furthest.
    if count and sites[0].start < zone:
        memset(edges, 0, 16 * models)
    for i in range(count):
        lane, start = lanes + 2 * sites[i].model + sites[i].reverse, sites[i].start
        if start >= zone:
            break
        if start < max(edges[lane.rivals], origin + lane.width - 1):
            edges[lane.rivals], is_fixed[i], seams.head = start + lane.width, True, i + 1
            zone = max(zone, start + lane.width)
    if stop < origin + WIDTH_LIMIT:  # a chain may pass over the whole task
        seams.head = count
    zone = stop
    if count and sites[count - 1].start + WIDTH_LIMIT > zone:
        memset(edges, 0, 16 * models)
    for i in range(count, 0, -1):
        lane, start = lanes + 2 * sites[i - 1].model + sites[i - 1].reverse, sites[i - 1].start
        if start + WIDTH_LIMIT <= zone:
            break
        if start + lane.width > (edges[lane.rivals] or stop):
            edges[lane.rivals], is_fixed[i - 1], seams.tail, zone = start, True, i - 1, start
    return seams


cdef size_t mask_sites(
    Site* sites, size_t count, const Lane* lanes, size_t models, Rival* rivals, uint8_t* is_fixed, Seams* seams
) noexcept nogil:
    """Masks all but the fixed sites, which overlap none of the others. Returns how many are left, and moves the seams."""
    cdef const Lane* lane
    cdef Rival* rival
    cdef uint32_t chosen
    cdef size_t kept = 0, head = 0, tail = 0, i
    memset(rivals, 0, 2 * models * sizeof(Rival))
    # Bit 1 of `is_fixed` comes to mark the sites that are stacked, and then those that are kept.
    for i in range(count):
        lane = lanes + 2 * sites[i].model + sites[i].reverse
        rival = rivals + lane.rivals
        chosen = -<uint32_t>((sites[i].start >= rival.edge) | (sites[i].energy - lane.wins_ties < rival.energy))
        rival.edge ^= (rival.edge ^ (sites[i].start + lane.width)) & chosen
        rival.energy ^= (rival.energy ^ sites[i].energy) & chosen
        is_fixed[i] |= chosen & 2
    memset(rivals, 0xFF, 2 * models * sizeof(Rival))
    for i in range(count, 0, -1):
        lane = lanes + 2 * sites[i - 1].model + sites[i - 1].reverse
        rival = rivals + lane.rivals
        chosen = -<uint32_t>((sites[i - 1].start + lane.width <= rival.edge) & (is_fixed[i - 1] >> 1))
        rival.edge ^= (rival.edge ^ sites[i - 1].start) & chosen
        is_fixed[i - 1] &= chosen | 1
    for i in range(count):
        sites[kept] = sites[i]
        kept += is_fixed[i] != 0
        head, tail = kept if i < seams.head else head, kept if i < seams.tail else tail
    seams.head, seams.tail = head, tail
    return kept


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
