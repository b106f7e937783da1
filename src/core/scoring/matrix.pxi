# An energy matrix in fixed point, and the two ways to go through its k-mers.

cdef struct Costs:
    int width
    int64_t best  # the lowest energy
    int64_t range  # the highest, less the lowest
    uint32_t excess[WIDTH_LIMIT][4]  # over the column's best base


def column_costs(counts, double pseudocount, double gc):
    """-ln(P / P0) in fixed point, for each position and base. P0 is relative to uniform, which leaves P untouched."""
    cdef double total, relative
    cdef int base
    cdef list columns = [], costs
    for row in counts:
        total, costs = fsum(row) + 4 * pseudocount, []  # whatever the order, so that permuted columns tie exactly
        for base in range(4):
            relative = (<double>row[base] + pseudocount) / total / (2 * (gc if 1 <= base <= 2 else 1 - gc))
            if relative <= 0:
                raise OverflowError("a probability is too small")
            costs.append(<int64_t>rint(-log(relative) * <double>NAT))
        columns.append(costs)
    return columns


@cython.final
cdef class Matrix:
    cdef Costs costs

    def __cinit__(self, columns, int64_t constant):
        """A k-mer's energy is `constant` plus its bases' costs in `columns`."""
        cdef int i, base
        cdef int64_t lowest
        if not 1 <= len(columns) <= WIDTH_LIMIT:
            raise ValueError("width out of range")
        self.costs.width = len(columns)
        self.costs.best = constant
        for i, column in enumerate(columns):
            lowest = min(column)
            self.costs.best += lowest
            self.costs.range += max(column) - lowest
            for base in range(4):
                self.costs.excess[i][base] = column[base] - lowest
        if abs(self.costs.best) + self.costs.range >= 2000 * NAT:
            raise OverflowError("energies do not fit 32 bits")

    @property
    def width(self):
        return self.costs.width

    @property
    def best(self):
        return self.costs.best

    @property
    def worst(self):
        return self.costs.best + self.costs.range


cdef void reverse_complement(const Costs* source, Costs* target) noexcept nogil:
    cdef int i, base
    target.width, target.best, target.range = source.width, source.best, source.range
    for i in range(source.width):
        for base in range(4):
            target.excess[i][base] = source.excess[source.width - 1 - i][3 - base]


cdef struct Walk:
    # Finds the words over columns offset:offset + length that fit either matrix's budget.
    # Columns outside the matrices cost nothing.
    const Costs* matrices[2]
    int offset, length


cdef int walk_words(
    const Walk* walk, int depth, uint64_t word, int64_t left0, int64_t left1, Buffer out
) except -1 nogil:
    """Appends an Item (the larger budget left, the word) for each. Dead branches are never entered."""
    cdef int column = walk.offset + depth, base
    cdef bint inside = 0 <= column < walk.matrices[0].width
    cdef int64_t next0 = left0, next1 = left1
    cdef Item item
    for base in range(4):
        if inside:
            next0 = left0 - walk.matrices[0].excess[column][base]
            next1 = left1 - walk.matrices[1].excess[column][base]
        # An excess is never negative, so no word that starts this way can get back within a budget.
        if next0 < 0 and next1 < 0:
            continue
        item.value = word | <uint64_t>base << 2 * depth
        if depth + 1 < walk.length:
            walk_words(walk, depth + 1, item.value, next0, next1, out)
        else:
            item.key = max(next0, next1)
            out.append(&item, sizeof(Item))
    return 0


cdef double* binned_masses(
    const Costs* costs, int first, int last, const double* background, int64_t step, size_t bins, double* work
) noexcept nogil:
    """The distribution of the excess over columns first:last, each cost rounded down to a multiple of `step`.

    `work` holds 2 * bins doubles, and the result lies in it. Mass past the last bin is dropped.
    """
    cdef double* old = work
    cdef double* new = work + bins
    cdef size_t used = 1, grown, farthest, i
    cdef size_t moves[4]
    cdef int column, base
    cdef double a = background[0], c = background[1], g = background[2], t = background[3]
    memset(work, 0, 2 * bins * sizeof(double))
    old[0] = 1
    for column in range(max(first, 0), min(last, costs.width)):
        farthest = 0
        for base in range(4):
            moves[base] = min(<size_t>(costs.excess[column][base] // step), bins)
            farthest = max(farthest, moves[base])
        grown = min(bins, used + farthest)
        # Below the farthest move, only some of the bases bring mass. Both loops add in one order.
        memset(new, 0, farthest * sizeof(double))
        for base in range(4):
            for i in range(moves[base], farthest):
                new[i] += background[base] * old[i - moves[base]]
        for i in range(farthest, grown):
            new[i] = a * old[i - moves[0]] + c * old[i - moves[1]] + g * old[i - moves[2]] + t * old[i - moves[3]]
        old, new, used = new, old, grown
    return old
