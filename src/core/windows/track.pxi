# One model's energy at every window.
# Uses base: kernel buffers; sequence: chunk; scoring: probe partner gate

cdef enum:
    TRACK_TILE = 2048


cdef inline void set_energy(uint8_t* track, size_t item_size, size_t index, double nats) noexcept nogil:
    if item_size == 4:
        (<float*>track)[index] = nats
    else:
        (<double*>track)[index] = nats


@cython.final
cdef class Track:
    """Sums four columns at a time, for both strands and both matrices at once."""

    cdef Gate gate
    cdef Buffer table  # for each four columns and four bases: the first matrix on + and -, then the second
    cdef int groups

    def __cinit__(self, Gate gate not None):
        cdef Target target
        cdef int strand, matrix, column, bases
        self.gate, self.table, self.groups = gate, Buffer(), (gate.rule.width + 3) // 4
        cdef int32_t* table = <int32_t*>self.table.zeros(4 * 1024 * self.groups)
        for strand in range(2):
            aim(&target, gate.matrices, [], strand)
            for matrix in range(2):
                for bases in range(256):
                    table[4 * bases + 2 * matrix + strand] = target.matrices[matrix].best
                    for column in range(gate.rule.width):
                        table[column // 4 * 1024 + 4 * bases + 2 * matrix + strand] += (
                            target.matrices[matrix].excess[column][bases >> column % 4 * 2 & 3]
                        )

    def fill(self, Chunk chunk not None, track, size_t item_size):
        """Writes the windows of one record into floats or doubles [start][strand], in nats; NaN where a base is unknown."""
        cdef View target = View(track, True)
        cdef const Span* span = <Span*>chunk.spans.data
        if chunk.record_count != 1 or item_size not in (4, 8):
            raise ValueError("one record expected, and floats or doubles")
        cdef int width = self.gate.rule.width
        cdef int64_t first = span.first
        cdef int64_t last = min(span.last, span.limit - width + 1, target.size // <int64_t>(2 * item_size) - span.shift)
        with nogil:
            chunk.block.pack_up_to(chunk.block.end)
            while first < last:
                self.fill_tile(
                    chunk, first, min(last - first, <int64_t>TRACK_TILE), item_size,
                    target.data + 2 * item_size * (first + span.shift)
                )
                first += TRACK_TILE

    cdef void fill_tile(self, Chunk chunk, int64_t first, int64_t count, size_t item_size, uint8_t* out) noexcept nogil:
        cdef const Rule* rule = &self.gate.rule
        cdef const int32_t* table = <int32_t*>self.table.data
        cdef uint8_t storage[TRACK_TILE + WIDTH_LIMIT + 8]
        cdef const uint8_t* quads = storage + first % 4  # the four bases from each position on
        cdef const uint8_t* codes = chunk.block.codes + first // 4
        cdef int64_t paired = 0 if rule.by_context else count & ~1, end = first + count + rule.width - 1, i
        cdef int32_t sums[2]
        cdef int group, lane, matrix = 0
        for i in range(count // 4 + self.groups + 1):
            for lane in range(4):
                # Each position gets a byte with its next four bases, which is then a row of the table.
                storage[4 * i + lane] = (codes[i] | codes[i + 1] << 8) >> 2 * lane
        fill_track(table, quads, self.groups, paired // 2, 1.0 / NAT, item_size == 4, out)
        for i in range(paired, count):
            for lane in range(2):
                sums[0] = sums[1] = 0
                for group in range(self.groups):
                    sums[0] += table[1024 * group + 4 * quads[i + 4 * group] + lane]
                    sums[1] += table[1024 * group + 4 * quads[i + 4 * group] + lane + 2]
                if not rule.by_context:
                    matrix = sums[1] < sums[0]
                elif not lane or rule.partner.offset != OUTSIDE:
                    matrix = spacer_for(rule, chunk.block, <Span*>chunk.spans.data, first + i, lane) == NO_SPACER
                set_energy(out, item_size, 2 * i + lane, <double>sums[matrix] / NAT)
        for i in range(2 * count if chunk.next_unknown(first, end) < end else 0):
            if not chunk.block.is_known(first + i // 2, rule.width):
                set_energy(out, item_size, i, NAN)
