# Spots repeated record names in a few bytes a name.
# Uses base: buffers

cdef enum:
    NAMES_REMEMBERED = 3000000


@cython.final
cdef class NameSet:
    """Hashes of the names seen. It stops growing at NAMES_REMEMBERED, but still checks against those."""

    cdef Buffer table
    cdef size_t slots, used
    cdef readonly int64_t repeats
    cdef readonly bytes first_repeat

    def __cinit__(self):
        self.table = Buffer()
        self.slots = 64
        self.table.zeros(8 * self.slots)
        self.first_repeat = b""

    def add(self, bytes lines):
        cdef const uint8_t* text = lines
        cdef Py_ssize_t i, start = 0
        cdef uint64_t digest = 0
        cdef uint64_t* slot
        for i in range(len(lines)):
            digest = (digest ^ digest >> 29 ^ text[i]) * 0x9E3779B97F4A7C15ULL + 1
            if text[i] == c"\n":
                # 0 marks an empty slot, so a hash is made odd. Two names that share 63 bits cost only a false warning.
                slot = self.slot_for(digest | 1)
                if slot[0]:
                    self.repeats += 1
                    self.first_repeat = self.first_repeat or text[start:i]
                elif self.used < NAMES_REMEMBERED:
                    slot[0] = digest | 1
                    self.used += 1
                    if 4 * self.used > 3 * self.slots:
                        self.enlarge()
                start, digest = i + 1, 0

    cdef uint64_t* slot_for(self, uint64_t digest) noexcept:
        cdef uint64_t* table = <uint64_t*>self.table.data
        cdef size_t i = digest >> 32 & (self.slots - 1)
        while table[i] and table[i] != digest:
            i = (i + 1) & (self.slots - 1)
        return table + i

    cdef enlarge(self):
        cdef Buffer old = self.table, larger = Buffer()
        cdef uint64_t* digests = <uint64_t*>old.data
        cdef size_t i
        larger.zeros(16 * self.slots)
        self.table = larger
        self.slots *= 2
        for i in range(self.slots // 2):
            if digests[i]:
                self.slot_for(digests[i])[0] = digests[i]
