# One model's energy at every window.

cdef enum:
    TRACK_TILE = 2048


cdef inline void sum_quads(const double* table, const uint8_t* quads, int groups, size_t count, double* out) noexcept nogil:
    """Inlined, so that `groups` can be a constant."""
    cdef double forward, reverse, second_forward, second_reverse
    cdef const double* row
    cdef size_t i
    cdef int group
    for i in range(count):
        row = table + 4 * quads[i]
        forward, reverse, second_forward, second_reverse = row[0], row[1], row[2], row[3]
        for group in range(1, groups):
            row = table + 1024 * group + 4 * quads[i + 4 * group]
            forward, reverse = forward + row[0], reverse + row[1]
            second_forward, second_reverse = second_forward + row[2], second_reverse + row[3]
        out[2 * i], out[2 * i + 1] = min(forward, second_forward), min(reverse, second_reverse)


@cython.final
cdef class Track:
    """Sums four columns at a time, for both strands and both matrices at once. Doubles hold the sums exactly."""

    cdef Gate gate
    cdef Buffer table  # for each four columns and four bases: the first matrix on + and -, then the second
    cdef int groups

    def __cinit__(self, Gate gate not None):
        cdef Target target
        cdef int strand, matrix, column, bases
        self.gate, self.table, self.groups = gate, Buffer(), (gate.rule.width + 3) // 4
        cdef double* table = <double*>self.table.zeros(8 * 1024 * self.groups)
        for strand in range(2):
            aim(&target, gate.matrices, [], strand)
            for matrix in range(2):
                for bases in range(256):
                    table[4 * bases + 2 * matrix + strand] = <double>target.matrices[matrix].best / NAT
                    for column in range(gate.rule.width):
                        table[column // 4 * 1024 + 4 * bases + 2 * matrix + strand] += (
                            <double>target.matrices[matrix].excess[column][bases >> column % 4 * 2 & 3] / NAT
                        )

    def fill(self, Chunk chunk not None, track):
        """Writes the windows of one record into doubles [start][strand], in nats; NaN where a base is unknown."""
        cdef View target = View(track, True)
        cdef const Span* span = <Span*>chunk.spans.data
        if chunk.record_count != 1:
            raise ValueError("one record expected")
        chunk.pack()
        cdef int64_t first = span.first
        cdef int64_t last = min(span.last, span.limit - self.gate.rule.width + 1, target.size // 16 - span.shift)
        with nogil:
            while first < last:
                self.fill_tile(
                    chunk.block, span, first, min(last - first, <int64_t>TRACK_TILE),
                    <double*>target.data + 2 * (first + span.shift)
                )
                first += TRACK_TILE

    cdef void fill_tile(self, Block block, const Span* span, int64_t first, int64_t count, double* out) noexcept nogil:
        cdef const Rule* rule = &self.gate.rule
        cdef const double* table = <double*>self.table.data
        cdef uint8_t storage[TRACK_TILE + WIDTH_LIMIT + 8]
        cdef const uint8_t* quads = storage + first % 4  # the four bases from each position on
        cdef const uint8_t* codes = block.codes + first // 4
        cdef int64_t i
        cdef int group, lane, matrix = 0
        for i in range(count // 4 + self.groups + 1):
            for lane in range(4):
                # Each position gets a byte with its next four bases, which is then a row of the table.
                storage[4 * i + lane] = (codes[i] | codes[i + 1] << 8) >> 2 * lane
        if rule.by_context:
            for i in range(count):
                for lane in range(2):
                    if not lane or rule.partner.offset != OUTSIDE:
                        matrix = spacer_for(rule, block, span, first + i, lane) == NO_SPACER
                    out[2 * i + lane] = 0
                    for group in range(self.groups):
                        out[2 * i + lane] += table[1024 * group + 4 * quads[i + 4 * group] + 2 * matrix + lane]
        elif self.groups == 2:
            sum_quads(table, quads, 2, count, out)
        elif self.groups == 3:
            sum_quads(table, quads, 3, count, out)
        elif self.groups == 4:
            sum_quads(table, quads, 4, count, out)
        else:
            sum_quads(table, quads, self.groups, count, out)
        if block.has_unknown:
            for i in range(count):
                if not block.is_known(first + i, rule.width):
                    out[2 * i] = out[2 * i + 1] = NAN
