# A library's matrices, strand by strand, in the tables that the kernels score every window with.
# Uses base: kernel buffers; scoring: matrix probe gate; hits: mask engine

cdef enum:
    TERM_ROWS = 64  # words of three bases
    FEW_LANES = 8  # that one vector holds
    STEEPEST_TERM = 85 * NAT  # whose weight a float still holds

# A window's weight is exp(-excess) times this. Then it stays a normal float up to an excess of 169 nats, and the sum of
# 256 cannot overflow.
cdef double WEIGHT_SCALE = 2.0 ** 118

cdef struct BandLane:  # one matrix on one strand
    int64_t best  # its lowest energy
    uint8_t reverse, sides, wins_ties
    uint8_t shift  # columns of no cost that come first

cdef struct Seating:  # a model's lanes are neighbours, the forward ones first
    uint32_t first, count


cdef inline uint32_t term_excess(const Costs* costs, int term, int word) noexcept nogil:
    cdef uint32_t excess = 0
    cdef int column
    for column in range(3 * term, min(3 * term + 3, costs.width)):
        excess += costs.excess[column][word >> 2 * (column % 3) & 3]
    return excess


cdef bint fits_bands(Gate gate, bint weighs):
    """A choice between two matrices by context, or for each window's weight, cannot wait until the lanes are done."""
    cdef Matrix matrix = gate.matrices[0]
    cdef int term, word
    if gate.rule.by_context or (weighs and gate.rule.matrix_count == 2):
        return False
    for term in range((matrix.costs.width + 2) // 3 if weighs else 0):
        for word in range(TERM_ROWS):
            if term_excess(&matrix.costs, term, word) > STEEPEST_TERM:
                return False
    return True


@cython.final
cdef class Bands:
    """With `weighs` the tables hold weights, and else costs. A model that does not fit gets no lane."""

    cdef Buffer bands, lanes, seatings
    cdef list tables
    cdef size_t count
    cdef int step

    def __cinit__(self, Engine engine not None, bint weighs):
        cdef Buffer matrices = Buffer()
        cdef Seating* seatings
        cdef size_t model, first, lanes
        self.bands, self.lanes, self.seatings, self.tables = Buffer(), Buffer(), Buffer(), []
        seatings = <Seating*>self.seatings.zeros(len(engine.gates) * sizeof(Seating))
        # One or two motifs would leave most lanes empty. Shifted copies fill those, and score several windows at once.
        lanes = sum([2 * (<Gate>gate).rule.matrix_count for gate in engine.gates])
        widest = max([(<Gate>gate).rule.width for gate in engine.gates])
        self.step = 1 if weighs else max(1, min(FEW_LANES // lanes, WIDTH_LIMIT + 1 - widest))
        # By width, so that a band's narrow matrices seldom wait for its wide ones.
        for _, model in sorted([((<Gate>gate).rule.width, index) for index, gate in enumerate(engine.gates)]):
            first = self.lanes.size // sizeof(BandLane)
            if fits_bands(engine.gates[model], weighs):
                self.add_lanes(engine.gates[model], engine.lanes.lanes + 2 * model, matrices)
            seatings[model] = Seating(first, self.lanes.size // sizeof(BandLane) - first)
        lanes = self.lanes.size // sizeof(BandLane)
        for first in range(0, lanes, BAND):
            self.add_band(<Costs*>matrices.data + first, <BandLane*>self.lanes.data + first, min(lanes - first, <size_t>BAND), weighs)
        self.count = len(self.tables)

    cdef add_lanes(self, Gate gate, const Lane* strands, Buffer matrices):
        cdef Target target
        cdef BandLane lane
        cdef Costs* shifted
        cdef int strand, matrix, shift
        for strand in range(2):
            aim(&target, gate.matrices, [], strand)
            for matrix in range(gate.rule.matrix_count * (gate.rule.strands >> strand & 1)):
                for shift in range(self.step):
                    lane = BandLane(target.matrices[matrix].best, strand, strands[strand].sides, strands[strand].wins_ties, shift)
                    self.lanes.append(&lane, sizeof(BandLane))
                    shifted = <Costs*>memset(matrices.extend(sizeof(Costs)), 0, sizeof(Costs))
                    shifted.width = shift + gate.rule.width
                    memcpy(shifted.excess[shift], target.matrices[matrix].excess, gate.rule.width * sizeof(shifted.excess[0]))

    cdef add_band(self, const Costs* matrices, const BandLane* lanes, int count, bint weighs):
        cdef Band* band = <Band*>memset(self.bands.extend(sizeof(Band)), 0, sizeof(Band))
        cdef Buffer memory = Buffer()
        cdef int lane, term, word, cell
        cdef uint32_t excess
        band.lanes, band.step = count, self.step
        band.narrowest, band.widest = matrices.width, matrices[count - 1].width
        band.terms = (band.widest + 2) // 3
        cdef uint8_t* table = memory.zeros(64 + 4 * BAND * TERM_ROWS * band.terms)
        table += -<size_t>table & 63
        band.table = table
        self.tables.append(memory)
        for lane in range(count):
            band.widths[lane], band.ties[lane] = matrices[lane].width, lanes[lane].wins_ties
            band.has_ties |= lanes[lane].wins_ties
            for term in range(band.terms):
                for word in range(TERM_ROWS):
                    cell, excess = (term * TERM_ROWS + word) * BAND + lane, term_excess(matrices + lane, term, word)
                    if weighs:
                        (<float*>table)[cell] = exp(-<double>excess / NAT) * (1 if term else WEIGHT_SCALE)
                    else:
                        (<int32_t*>table)[cell] = excess
