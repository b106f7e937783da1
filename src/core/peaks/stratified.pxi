# The exact tail of a sum of hypergeometric counts, one for each stratum.
#
# A tail may lie far below the least double. So each distribution is first tilted by e^(slope * count), with a slope
# that moves the mean of the sum to the count seen. Then only terms near each mean matter, and the tilt is undone at the end.
# Uses base: buffers

cdef double NEGLIGIBLE = 1e-14  # of a distribution's largest term

cdef struct Fourfold:  # one stratum
    int64_t size, others  # sequences on our side, and on the other
    int64_t hits  # on both sides together

cdef struct Spread:  # a distribution, whose terms lie in a buffer from `offset` on
    size_t offset, count
    int64_t least
    int depth  # how often it has been merged

cdef struct Tilted:
    double log_total, mean, variance


cdef inline double log_choose(const double* log_factorials, int64_t total, int64_t chosen) noexcept nogil:
    return log_factorials[total] - log_factorials[chosen] - log_factorials[total - chosen]


cdef inline double step_up(const Fourfold* table, int64_t count) noexcept nogil:
    """The chance of count + 1 over that of count."""
    return <double>((table.size - count) * (table.hits - count)) / ((count + 1) * (table.others - table.hits + count + 1))


cdef inline int64_t tilted_mode(const Fourfold* table, double odds) noexcept nogil:
    cdef int64_t low = max(<int64_t>0, table.hits - table.others), high = min(table.size, table.hits), middle
    while low < high:
        middle = (low + high) // 2
        if (table.size - middle) * (table.hits - middle) * odds > (middle + 1) * (table.others - table.hits + middle + 1):
            low = middle + 1
        else:
            high = middle
    return low


@cython.final
cdef class StratifiedTail:
    """For one thread. `log_factorials` are float64, up to the size of the largest stratum."""

    cdef View log_factorials
    cdef Buffer terms, spreads, merged

    def __cinit__(self, log_factorials):
        self.log_factorials = View(log_factorials)
        self.terms = Buffer()
        self.spreads = Buffer()
        self.merged = Buffer()

    cdef int add_tilted(self, const Fourfold* table, double slope, double odds, Tilted* total) except -1 nogil:
        """Appends its terms, which sum to 1."""
        cdef const double* factorials = <double*>self.log_factorials.data
        cdef int64_t low = max(<int64_t>0, table.hits - table.others), high = min(table.size, table.hits)
        cdef int64_t mode = tilted_mode(table, odds), first = mode, last = mode, i
        cdef double* room = <double*>self.terms.room(8 * (high - low + 1))
        cdef double* terms = room - low
        cdef double weight = 0, shift = 0, square = 0, scale
        cdef Spread spread
        terms[mode] = 1
        while last < high and terms[last] > NEGLIGIBLE:
            terms[last + 1] = terms[last] * (odds * step_up(table, last))
            last += 1
        while first > low and terms[first] > NEGLIGIBLE:
            terms[first - 1] = terms[first] * (1 / (odds * step_up(table, first - 1)))
            first -= 1
        for i in range(first, last + 1):
            weight += terms[i]
            shift += terms[i] * (i - mode)
            square += terms[i] * (i - mode) * (i - mode)
        scale = 1 / weight
        for i in range(first, last + 1):
            room[i - first] = terms[i] * scale
        total.mean += mode + shift * scale
        total.variance += square * scale - (shift * scale) ** 2
        total.log_total += log(weight) + slope * mode + log_choose(factorials, table.size, mode)
        total.log_total += log_choose(factorials, table.others, table.hits - mode) - log_choose(factorials, table.size + table.others, table.hits)
        spread = Spread(offset=self.terms.size // 8, count=last - first + 1, least=first, depth=0)
        self.terms.size += 8 * spread.count
        return self.spreads.append(&spread, sizeof(Spread))

    cdef int merge(self, Spread* wide, const Spread* other) except -1 nogil:
        """Makes `wide` the distribution of the sum of the two, whose terms take the place of both."""
        cdef size_t count = wide.count + other.count - 1, first = 0, i, j
        cdef const Spread* longer = wide if wide.count > other.count else other
        cdef const Spread* shorter = other if longer == wide else wide
        # Four terms are applied at a time, so both distributions are copied between zeros.
        cdef double* out = <double*>self.merged.zeros(8 * (2 * count + 24))
        cdef double* across = out + count + 9
        cdef double* factors = across + longer.count + 3
        cdef double one, two, three, four, top = 0
        memcpy(across, <double*>self.terms.data + longer.offset, 8 * longer.count)
        memcpy(factors, <double*>self.terms.data + shorter.offset, 8 * shorter.count)
        for i in range(0, shorter.count, 4):
            one, two, three, four = factors[i], factors[i + 1], factors[i + 2], factors[i + 3]
            for j in range(longer.count + 3):
                out[i + j] += (one * across[j] + two * (across - 1)[j]) + (three * (across - 2)[j] + four * (across - 3)[j])
        for i in range(count):
            top = max(top, out[i])
        while out[first] < NEGLIGIBLE * top:
            first += 1
        while out[count - 1] < NEGLIGIBLE * top:
            count -= 1
        wide.count = count - first
        wide.least += other.least + first
        wide.depth += 1
        memcpy(<double*>self.terms.data + wide.offset, out + first, 8 * wide.count)
        return 0

    cdef Spread* convolved(self) except NULL nogil:
        """Merged in pairs, and then pairs of pairs, which keeps most of them narrow."""
        cdef Spread* stack = <Spread*>self.spreads.data
        cdef size_t count = self.spreads.size // sizeof(Spread), height = 0, i
        for i in range(count):
            stack[height] = stack[i]
            height += 1
            while height > 1 and (stack[height - 1].depth == stack[height - 2].depth or i == count - 1):
                self.merge(stack + height - 2, stack + height - 1)
                height -= 1
        return stack

    cdef double log_tail(self, const Fourfold* tables, size_t count, int64_t seen) except 1 nogil:
        """Of `seen` or more hits on our side. No table may be one whose count is certain."""
        cdef double slope = 0, low = 0, high = 100, mean = 0, variance = 0, target = seen - 0.5, share, tail = 0, odds
        cdef int64_t total, least = 0, value
        cdef const Spread* whole
        cdef Tilted tilted
        cdef size_t i
        for i in range(count):
            total = tables[i].size + tables[i].others
            share = <double>tables[i].size / total
            mean += share * tables[i].hits
            variance += share * (1 - share) * tables[i].hits * (total - tables[i].hits) / (total - 1)
            least += max(<int64_t>0, tables[i].hits - tables[i].others)
        if seen <= least:
            return 0
        if target > mean:
            slope = log(1 + (target - mean) / variance)
        for _ in range(200):  # Newton's method, within a bracket. Any slope near the mark gives the same tail
            self.terms.size = self.spreads.size = 0
            tilted = Tilted(0, 0, 0)
            odds = exp(slope)
            for i in range(count):
                self.add_tilted(tables + i, slope, odds, &tilted)
            if target <= mean or fabs(tilted.mean - target) < 0.3 + sqrt(max(0.0, tilted.variance)):
                break
            if tilted.mean < target:
                low = slope
            else:
                high = slope
            slope += min(3.0, (target - tilted.mean) / max(tilted.variance, 1e-9))
            slope = slope if low < slope < high else (low + high) / 2
        whole = self.convolved()
        for value in range(whole.least + <int64_t>whole.count - 1, max(seen, whole.least) - 1, -1):
            tail = tail / odds + (<double*>self.terms.data)[whole.offset + value - whole.least]
        return min(0.0, log(tail) + tilted.log_total - slope * max(seen, whole.least))
