# An energy matrix in fixed point, and the two ways to go through its k-mers.
# Uses base: kernel buffers sort

cdef struct Costs:
    int width
    int64_t best  # the lowest energy
    int64_t range  # the highest, less the lowest
    uint32_t excess[WIDTH_LIMIT][4]  # over the column's best base


def plain_counts(rows, double most):
    """The rows as tuples, if each is a list or tuple of four floats from 0 to `most`; else None."""
    cdef list checked = []
    if type(rows) is not list and type(rows) is not tuple:
        return None
    for row in rows:
        if (type(row) is not list and type(row) is not tuple) or len(row) != 4:
            return None
        for count in row:
            if type(count) is not float or not 0 <= <double>count <= most:
                return None
        checked.append(tuple(row))
    return tuple(checked)


@cython.final
cdef class Matrix:
    cdef Costs costs

    def __init__(self, columns, int64_t constant):
        """A k-mer's energy is `constant` plus its bases' costs in `columns`."""
        cdef int64_t costs[4]
        for costs[0], costs[1], costs[2], costs[3] in columns:
            self.add_column(costs)
        self.shift(constant)

    @staticmethod
    def from_counts(counts, double pseudocount, double gc):
        """A base costs -ln(P / P0). P0 is relative to uniform, which leaves P untouched. `shift` must follow."""
        cdef Matrix matrix = Matrix.__new__(Matrix)
        cdef int64_t costs[4]
        cdef double total, relative
        cdef tuple row
        cdef int base
        for row in counts:
            total = <double>fsum(row) + 4 * pseudocount  # whatever the order, so that permuted columns tie exactly
            for base in range(4):
                relative = (<double>row[base] + pseudocount) / total / (2 * (gc if 1 <= base <= 2 else 1 - gc))
                if relative <= 0:
                    raise OverflowError("a probability is too small")
                costs[base] = <int64_t>rint(-log(relative) * <double>NAT)
            matrix.add_column(costs)
        return matrix

    cdef int add_column(self, const int64_t* costs) except -1:
        cdef int64_t lowest = min(costs[0], costs[1], costs[2], costs[3])
        cdef int base
        if self.costs.width == WIDTH_LIMIT:
            raise ValueError("width out of range")
        self.costs.best += lowest
        self.costs.range += max(costs[0], costs[1], costs[2], costs[3]) - lowest
        for base in range(4):
            self.costs.excess[self.costs.width][base] = costs[base] - lowest
        self.costs.width += 1
        return 0

    cpdef shift(self, int64_t constant):
        """Adds to every energy, and checks the matrix."""
        self.costs.best += constant
        if not self.costs.width:
            raise ValueError("width out of range")
        if abs(self.costs.best) + self.costs.range >= 2000 * NAT:
            raise OverflowError("energies do not fit 32 bits")

    @property
    def excess(self):
        """For each position and base, its cost over the best base's."""
        return [self.costs.excess[column] for column in range(self.costs.width)]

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


cdef struct Prefix:
    int64_t left[2]  # of each matrix's budget
    uint64_t word


cdef int walk_words(const Walk* walk, int64_t budget0, int64_t budget1, Buffer out, Buffer work) except -1 nogil:
    """Fills `out` with an Item (the larger budget left, the word) for each, in order of first base, then second..."""
    cdef int64_t costs[2][4]
    cdef Prefix* prefixes
    cdef Prefix* child
    cdef Prefix parent
    cdef Item* item
    cdef size_t count = 1, first = 0, i
    cdef int depth, column, base
    out.size = work.size = 0
    prefixes = <Prefix*>work.room(sizeof(Prefix))
    prefixes.left[0], prefixes.left[1], prefixes.word = budget0, budget1, 0
    # A column at a time, since a recursion would branch on every prefix. An excess is never negative, so a prefix past
    # both budgets is dropped: each child is stored, and kept by moving on.
    for depth in range(walk.length):
        column = walk.offset + depth
        for i in range(2):
            for base in range(4):
                costs[i][base] = walk.matrices[i].excess[column][base] if 0 <= column < walk.matrices[0].width else 0
        if depth + 1 == walk.length:
            break
        work.size = (first + count) * sizeof(Prefix)
        child = <Prefix*>work.room(4 * count * sizeof(Prefix))
        prefixes = <Prefix*>work.data + first
        for parent in prefixes[:count]:
            for base in range(4):
                child.left[0], child.left[1] = parent.left[0] - costs[0][base], parent.left[1] - costs[1][base]
                child.word = parent.word | <uint64_t>base << 2 * depth
                child += (child.left[0] & child.left[1]) >= 0
        first, count, prefixes = first + count, child - prefixes - count, prefixes + count
    item = <Item*>out.room(4 * count * sizeof(Item))
    for parent in prefixes[:count]:
        for base in range(4):
            item.key = max(parent.left[0] - costs[0][base], parent.left[1] - costs[1][base])
            item.value = parent.word | <uint64_t>base << 2 * depth
            item += <int64_t>item.key >= 0
    out.size = <uint8_t*>item - out.data
    return 0


cdef double* binned_masses(
    const Costs* costs, int first, int last, const double* background, int64_t step, size_t bins, double* work
) noexcept nogil:
    """The distribution of the excess over columns first:last, each cost rounded down to a multiple of `step`.

    `work` holds 2 * bins doubles, and the result lies in it. Mass past the last bin is dropped.
    """
    cdef double* old = work
    cdef double* new = work + bins
    cdef size_t used = 1, grown, farthest, start, end
    cdef size_t moves[4]
    cdef int column, base
    cdef const double* moved[4]
    cdef double shares[4]
    memset(work, 0, 2 * bins * sizeof(double))
    old[0] = 1
    for column in range(max(first, 0), min(last, costs.width)):
        farthest = 0
        for base in range(4):
            moves[base] = min(<size_t>(costs.excess[column][base] // step), bins)
            farthest = max(farthest, moves[base])
        grown = min(bins, used + farthest)
        # Between two moves, the same bases bring mass to every bin. The others get a share of 0, which adds nothing.
        start = 0
        while start < grown:
            end = grown
            for base in range(4):
                if moves[base] <= start:
                    moved[base], shares[base] = old + start - moves[base], background[base]
                else:
                    moved[base], shares[base], end = old, 0, min(end, moves[base])
            best_kernel.mix(moved, shares, end - start, new + start)
            start = end
        old, new, used = new, old, grown
    return old
