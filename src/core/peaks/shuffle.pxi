# Shuffles that keep every pair of neighbouring bases (Altschul and Erickson, 1985).
# Uses base: buffers random

cdef void shuffle_run(uint8_t* codes, size_t size, uint8_t* edges, uint64_t* state) noexcept nogil:
    """A uniformly drawn Euler path through the pairs, from the same first base to the same last."""
    cdef size_t bounds[5]
    cdef size_t used[4]
    cdef size_t exits[4]
    cdef size_t i, other
    cdef int base, at, reached = 1 << codes[size - 1]
    memset(bounds, 0, sizeof(bounds))
    for i in range(size - 1):
        bounds[codes[i] + 1] += 1
    for base in range(4):
        bounds[base + 1] += bounds[base]
    memcpy(used, bounds, sizeof(used))
    for i in range(size - 1):
        edges[used[codes[i]]] = codes[i + 1]
        used[codes[i]] += 1
    # Each base's last exit must lead on to the last base: a random tree, by Wilson's loop-erased walks.
    for base in range(4):
        at = base
        while bounds[at] < bounds[at + 1] and not reached >> at & 1:
            exits[at] = bounds[at] + next_random(state) % (bounds[at + 1] - bounds[at])
            at = edges[exits[at]]
        at = base
        while bounds[at] < bounds[at + 1] and not reached >> at & 1:
            reached |= 1 << at
            used[at] -= 1
            edges[used[at]], edges[exits[at]] = edges[exits[at]], edges[used[at]]
            at = edges[used[at]]
    for base in range(4):
        for i in range(bounds[base] + 1, used[base]):
            other = bounds[base] + next_random(state) % (i - bounds[base] + 1)
            edges[i], edges[other] = edges[other], edges[i]
    for i in range(1, size):
        codes[i] = edges[bounds[codes[i - 1]]]
        bounds[codes[i - 1]] += 1


def shuffle_pairs(codes, uint64_t seed):
    """Shuffles, in place, each run of the codes 0 to 3. Higher codes stay where they are."""
    cdef View text = View(codes, True)
    cdef Buffer work = Buffer()
    cdef Py_ssize_t start = 0, end
    with nogil:
        while start < text.size:
            end = start
            while end < text.size and text.data[end] < 4:
                end += 1
            if end - start > 3:
                shuffle_run(text.data + start, end - start, work.room(end - start), &seed)
            start = end + 1
