# Each row's best hit of each model.
# Uses base: buffers sort; regions: index; scoring: gate; hits: mask; answers: places grouping

cdef struct Leader:
    uint64_t serial  # its place among the scan's hits
    Hit hit


@cython.final
cdef class BestHits(Reducer):
    """A row's items are Leaders, in the order of their hits."""

    cdef Buffer memory

    def __cinit__(self, Lanes lanes not None):
        self.lanes, self.item_size, self.memory = lanes, sizeof(Leader), Buffer()
        self.memory.zeros(lanes.models * sizeof(Hit*))

    cdef Reducer another(self):
        return BestHits(self.lanes)

    cdef int reduce(self, const Row* row, Run run, Answer earlier, Buffer items) except -1 nogil:
        cdef const Hit** best = <const Hit**>self.memory.data  # by model
        cdef const Leader* leaders = <const Leader*>earlier.items
        cdef const Hit* hit = run.first
        cdef const Lane* lane
        cdef size_t i
        for i in range(earlier.count):
            best[leaders[i].hit.model] = &leaders[i].hit
        while hit < run.end and hit.record == row.record and hit.start < row.end:
            lane = self.lanes.of(hit)
            if holds(row, hit, lane) and (best[hit.model] == NULL or hit.energy - lane.wins_ties < best[hit.model].energy):
                best[hit.model] = hit
            hit += 1
        cdef size_t count = hit - run.first
        cdef Leader* out = <Leader*>items.room(min(earlier.count + count, self.lanes.models) * sizeof(Leader))
        for i in range(earlier.count + count):
            hit = &leaders[i].hit if i < earlier.count else run.first + (i - earlier.count)
            if best[hit.model] == hit:
                best[hit.model] = NULL
                out.serial = leaders[i].serial if i < earlier.count else run.serial + (hit - run.first)
                out.hit = hit[0]
                out += 1
        items.size = <uint8_t*>out - items.data
        return 0


def best_of(Group group not None, items, RegionIndex regions):
    """The best hits that lie in a group's batch, in order; and a line for each with its region's name, or None."""
    cdef View view = View(items)
    cdef Buffer answers = group.answers(view), found = Buffer(), keys = Buffer(), lines = Buffer()
    cdef bint with_names = regions is not None and regions.names is not None
    cdef const Answer* answer
    cdef const Leader* leader
    cdef const Item* order
    cdef size_t row, count = 0, i
    cdef Item key
    with nogil:
        for row in range(answers.size // sizeof(Answer)):
            answer = <Answer*>answers.data + row
            for i in range(answer.count):
                leader = <const Leader*>answer.items + i
                if group.first_serial <= leader.serial < group.next_serial:
                    key = Item((leader.serial - group.first_serial) << 32 | (<Row*>group.rows.data)[row].number, count)
                    keys.append(&key, sizeof(Item))
                    found.append(&leader, sizeof(Leader*))
                    count += 1
        order = in_key_order(keys, 32 + bit_length(group.next_serial - group.first_serial))
    hits = blank_bytearray(count * sizeof(Hit))
    cdef Hit* out = <Hit*>PyByteArray_AsString(hits)
    with nogil:
        for i in range(count):
            out[i] = (<const Leader**>found.data)[order[i].value].hit
            if with_names:
                regions.append_name(<uint32_t>order[i].key, lines)
    return hits, lines.to_bytes() if with_names else None
