# A stable radix sort, for both hits and energies.
# Uses base: buffers

cdef struct Item:
    uint64_t key
    uint64_t value


cdef inline int bit_length(uint64_t number) noexcept nogil:
    cdef int bits = 0
    while number:
        number >>= 1
        bits += 1
    return bits


cdef Item* sort_items(Buffer items, int key_bits) except NULL nogil:
    """Sorts by the low `key_bits` of the key. The result lies somewhere in the buffer."""
    cdef size_t count = items.size // sizeof(Item), i, total, here
    # The buffer is doubled, and each pass moves the items between its halves. `room` may move it, so it comes first.
    cdef Item* target = <Item*>items.room(items.size)
    cdef Item* source = <Item*>items.data
    cdef uint32_t places[2048]
    # Narrow digits suit few items, whose cost is in clearing and summing `places`.
    cdef int widest = min(11, max(4, bit_length(count) - 1))
    cdef int rounds = (key_bits + widest - 1) // widest, turn, bits, shift
    cdef uint64_t digit
    if count < 2:
        return source
    for turn in range(rounds):
        bits = (key_bits + rounds - 1) // rounds
        shift = turn * bits
        digit = (1 << bits) - 1
        memset(places, 0, sizeof(uint32_t) << bits)
        for i in range(count):
            places[source[i].key >> shift & digit] += 1
        total = 0
        for i in range(digit + 1):
            here = places[i]
            places[i] = total
            total += here
        for i in range(count):
            here = source[i].key >> shift & digit
            target[places[here]] = source[i]
            places[here] += 1
        source, target = target, source
    return source
