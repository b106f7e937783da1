# Puts the sites of many probes in order of start, and then of probe.
# Uses base: kernel buffers sort; scoring: gate matches

cdef inline void counts_to_places(uint32_t* counts, size_t size) noexcept nogil:
    cdef uint32_t total = 0
    cdef size_t i
    for i in range(size):
        counts[i], total = total, total + counts[i]


cdef const Item* runs_by_probe(Matches matches) except NULL nogil:
    """The sorts by start are stable, so taking the runs in this order settles the ties."""
    return sort_items(matches.runs, bit_length(matches.queues.count - 1))


cdef int sort_sparse(Matches matches, Buffer work, Site* out) except -1 nogil:
    """By way of words, of which each has a site's number in its low half, and its start less the origin in the high one."""
    cdef const Site* sites = <Site*>matches.found.data
    cdef size_t count = matches.found.size // sizeof(Site), run_count = matches.runs.size // sizeof(Item), i, first
    cdef uint32_t origin = matches.origin
    # A task's starts span at most 23 bits, so two counting passes sort them. They move 8-byte words, not 16-byte sites.
    cdef int bits = (bit_length(matches.end + OVERSHOOT - origin) + 1) // 2
    cdef size_t digits = 1 << bits
    cdef uint64_t word
    cdef uint32_t* place
    cdef Item run
    cdef uint64_t* order = <uint64_t*>work.room(16 * count + 8 * digits)
    cdef uint64_t* halfway = order + count
    cdef uint32_t* by_low = <uint32_t*>(halfway + count)
    cdef uint32_t* by_high = by_low + digits
    memset(by_low, 0, 8 * digits)
    for i in range(count):
        word = sites[i].start - origin
        by_low[word & (digits - 1)] += 1
        by_high[word >> bits] += 1
    counts_to_places(by_low, digits)
    counts_to_places(by_high, digits)
    cdef const Item* runs = runs_by_probe(matches)
    for run in runs[:run_count]:
        first = run.value >> 32
        for i in range(first, first + <uint32_t>run.value):
            word = sites[i].start - origin
            place = by_low + (word & (digits - 1))
            halfway[place[0]] = word << 32 | i
            prefetch(halfway + place[0] + 8)
            place[0] += 1
    for word in halfway[:count]:
        place = by_high + (word >> 32 >> bits)
        order[place[0]] = word
        prefetch(order + place[0] + 8)
        place[0] += 1
    for i in range(count):
        prefetch(sites + <uint32_t>order[min(i + 24, count - 1)])
        out[i] = sites[<uint32_t>order[i]]
    return 0


cdef int sort_dense(Matches matches, Buffer work, Site* out) except -1 nogil:
    """With a counter for every start, one pass moves the sites themselves."""
    cdef const Site* sites = <Site*>matches.found.data
    cdef size_t starts = matches.end + OVERSHOOT - matches.origin, count = matches.found.size // sizeof(Site), first, i
    cdef uint32_t* places = <uint32_t*>work.zeros(4 * starts)
    cdef uint32_t origin = matches.origin
    cdef uint32_t* place
    cdef Item run
    for i in range(count):
        places[sites[i].start - origin] += 1
    counts_to_places(places, starts)
    cdef const Item* runs = runs_by_probe(matches)
    for run in runs[:matches.runs.size // sizeof(Item)]:
        first = run.value >> 32
        for i in range(first, first + <uint32_t>run.value):
            place = places + (sites[i].start - origin)
            out[place[0]] = sites[i]
            place[0] += 1
    work.size = 0
    return 0


cdef int put_in_order(Matches matches, Buffer work, Site* out) except -1 nogil:
    cdef size_t count = matches.found.size // sizeof(Site)
    if matches.runs is None:
        memcpy(out, matches.found.data, matches.found.size)
    elif <size_t>(matches.end + OVERSHOOT - matches.origin) <= 8 * count:
        sort_dense(matches, work, out)
    else:
        sort_sparse(matches, work, out)
    return 0
