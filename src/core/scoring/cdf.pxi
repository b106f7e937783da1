# The distribution of a background k-mer's energy, up to a ceiling.
# Uses base: kernel buffers sort; sequence: block; scoring: matrix joint

cdef enum:
    ENUMERATED_WIDTH = 12
    FINE_STEP = NAT // 512  # bins for one wide matrix
    JOINT_BINS = 1024  # bins on each axis for the lower of two wide matrices
    COARSE_STEP = NAT // 16
    TAIL_WIDTH = 9  # one matrix lists no more k-mers than there are of this width

cdef struct Level:
    int64_t energy
    double cumulative

cdef struct Cdf:
    const double* by_bin  # for one wide matrix, in place of levels: the cumulative value at every FINE_STEP
    const Level* levels  # followed by enough that no search reaches
    const uint32_t* directory  # for each bucket of energies, the last level at or below its start
    int64_t lowest, ceiling
    int shift
    # If there are heads, the levels are of the last columns alone, and each head is a word of the first ones.
    const Item* heads  # its energy over the best word's, and its probability
    size_t head_count


cdef inline const uint32_t* bucket_of(const Cdf* cdf, int64_t energy) noexcept nogil:
    return cdf.directory + ((energy - cdf.lowest) >> cdf.shift)


cdef inline const double* bin_of(const Cdf* cdf, int64_t energy) noexcept nogil:
    return cdf.by_bin + <uint64_t>(energy - cdf.lowest) // FINE_STEP


cdef inline size_t level_at(const Cdf* cdf, int64_t energy) noexcept nogil:
    """The last level at or below an energy that lies between the lowest level and the ceiling."""
    # The directory leaves a few levels to search. Masked steps do that with no branch to mispredict, and only a
    # crowded bucket needs more than three. The levels are padded with INT64_MAX as far as those reach.
    cdef const uint32_t* bucket = bucket_of(cdf, energy)
    cdef size_t low = bucket[0], left = bucket[1] - bucket[0]
    while left > 7:
        low += left // 2 & -<size_t>(cdf.levels[low + left // 2].energy <= energy)
        left -= left // 2
    low += 4 * <size_t>(cdf.levels[low + 4].energy <= energy)
    low += 2 * <size_t>(cdf.levels[low + 2].energy <= energy)
    low += cdf.levels[low + 1].energy <= energy
    return low


cdef inline double mass_of(const Item* item) noexcept nogil:
    cdef double mass
    # An Item carries a double's bits as its value, so that one sort serves hits and energies.
    memcpy(&mass, &item.value, 8)
    return mass


cdef inline double cumulative_at(const Cdf* cdf, int64_t energy) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    if cdf.by_bin != NULL:
        return bin_of(cdf, energy)[0]
    if not cdf.head_count:
        return cdf.levels[level_at(cdf, energy)].cumulative
    # Columns are independent, so the mass is the sum, over the first columns' words, of each one's chance times the
    # chance that the last columns fit what it leaves.
    for i in range(cdf.head_count):
        if energy - <int64_t>cdf.heads[i].key >= cdf.lowest:
            total += mass_of(cdf.heads + i) * cdf.levels[level_at(cdf, energy - cdf.heads[i].key)].cumulative
    return min(total, 1.0)


cdef inline void fill_background(double gc, double* background) noexcept nogil:
    background[0] = background[3] = (1 - gc) / 2
    background[1] = background[2] = gc / 2


def ceiling_for(Matrix matrix not None, double gc, double probability):
    """An energy a little above the point where the cumulative probability passes `probability`."""
    cdef const Costs* costs = &matrix.costs
    cdef size_t bins = costs.range // COARSE_STEP + 1, i = 0
    cdef Buffer work = Buffer()
    cdef double background[4]
    fill_background(gc, background)
    cdef double* masses = binned_masses(
        costs, 0, costs.width, background, COARSE_STEP, bins, <double*>work.room(16 * bins)
    )
    cdef double total = masses[0]
    while total <= probability * (1 + 1e-9) and i + 1 < bins:
        i += 1
        total += masses[i]
    # Each column was rounded down by less than a step, so a step for each restores an upper bound.
    return costs.best + min(costs.range, <int64_t>(i + costs.width) * COARSE_STEP)


@cython.final
cdef class Distribution:
    """P(energy <= E) for the lower of one or two matrices, for E up to `ceiling`.

    Up to ENUMERATED_WIDTH it is exact. Past that costs are rounded down to bins, so the value at E
    lies between the true ones at E and at E + `error`.
    """

    cdef Buffer levels, directory, heads
    cdef Cdf cdf
    cdef size_t count
    cdef readonly int64_t lowest, ceiling, error

    def __cinit__(self, matrices, double gc, int64_t ceiling, int tail_width=0):
        """A `tail_width` limits the columns that one matrix lists, for a small table with slower look-ups."""
        cdef Matrix first = matrices[0], second = matrices[len(matrices) - 1]
        cdef bint single = len(matrices) == 1
        cdef Buffer items = Buffer(), work = Buffer()
        cdef double background[4]
        fill_background(gc, background)
        self.lowest = min(first.costs.best, second.costs.best)
        self.ceiling = self.cdf.ceiling = max(ceiling, self.lowest)
        self.levels, self.directory, self.heads = Buffer(), Buffer(), Buffer()
        cdef int head_width = 0
        with nogil:
            if first.costs.width <= ENUMERATED_WIDTH:
                if single and not tail_width and self.passes_many(&first.costs, work):
                    tail_width = TAIL_WIDTH
                if single and 0 < tail_width < first.costs.width:
                    head_width = first.costs.width - tail_width
                    self.enumerate_words(&first.costs, &first.costs, 0, head_width, background, self.heads, work)
                    self.cdf.heads, self.cdf.head_count = <Item*>self.heads.data, self.heads.size // sizeof(Item)
                self.enumerate_words(
                    &first.costs, &second.costs, head_width, first.costs.width - head_width, background, items, work
                )
            elif single:
                self.bin_one(&first.costs, background, work)
            else:
                self.bin_two(&first.costs, &second.costs, background, items, work)
            if self.cdf.by_bin == NULL:
                self.accumulate(items)

    def probability(self, int64_t energy):
        return cumulative_at(&self.cdf, min(energy, self.ceiling)) if energy >= self.lowest else 0.0

    def cutoff(self, double probability):
        """The largest energy whose cumulative probability is at most `probability`, or None."""
        cdef const Level* levels = self.cdf.levels
        cdef size_t passing = 0
        # The margin absorbs rounding in the sum; one k-mer weighs far more.
        if self.cdf.by_bin != NULL:
            return self.cutoff_by_bin(probability * (1 + 1e-12))
        if self.cdf.head_count:
            return self.cutoff_by_halving(probability * (1 + 1e-12))
        while passing < self.count and levels[passing].cumulative <= probability * (1 + 1e-12):
            passing += 1
        if not passing:
            return None
        cdef int64_t bound = levels[passing].energy - 1 if passing < self.count else self.ceiling
        return min(levels[passing - 1].energy + self.error, bound)

    cdef cutoff_by_bin(self, double probability):
        cdef const uint8_t* is_reached = self.levels.data + 8 * self.count
        cdef int64_t failing = 0, passing
        while failing < <int64_t>self.count and self.cdf.by_bin[failing] <= probability:
            failing += 1
        passing = failing - 1
        while passing >= 0 and not is_reached[passing]:
            passing -= 1
        if passing < 0:
            return None
        cdef int64_t bound = self.lowest + failing * FINE_STEP - 1 if failing < <int64_t>self.count else self.ceiling
        return min(self.lowest + passing * FINE_STEP + self.error, bound)

    cdef cutoff_by_halving(self, double probability):
        cdef int64_t low = self.lowest, high = self.ceiling, middle, rest, reached = self.lowest
        cdef Item head
        if cumulative_at(&self.cdf, low) > probability:
            return None
        while low < high:
            middle = high - (high - low) // 2
            low, high = (middle, high) if cumulative_at(&self.cdf, middle) <= probability else (low, middle - 1)
        for head in self.cdf.heads[:self.cdf.head_count]:
            rest = low - <int64_t>head.key
            if rest >= self.lowest:
                reached = max(reached, <int64_t>head.key + self.cdf.levels[level_at(&self.cdf, rest)].energy)
        return reached

    cdef int passes_many(self, const Costs* costs, Buffer work) except -1 nogil:
        """Whether listing every k-mer under the ceiling would take more room than a tail does."""
        cdef size_t bins = (self.ceiling - costs.best) // COARSE_STEP + 1, i
        cdef double ones[4]
        cdef double words = 0
        if costs.width <= TAIL_WIDTH:
            return False
        ones[0] = ones[1] = ones[2] = ones[3] = 1
        cdef double* counts = binned_masses(costs, 0, costs.width, ones, COARSE_STEP, bins, <double*>work.room(16 * bins))
        for i in range(bins):
            words += counts[i]
        return words > 2 << 2 * TAIL_WIDTH

    cdef inline int add_mass(self, int64_t energy, double mass, Buffer items) except -1 nogil:
        cdef Item item
        if mass > 0 and energy <= self.ceiling:
            item.key = energy - self.lowest
            memcpy(&item.value, &mass, 8)
            items.append(&item, sizeof(Item))
        return 0

    cdef int enumerate_words(
        self, const Costs* first, const Costs* second, int offset, int length, const double* background, Buffer items,
        Buffer work
    ) except -1 nogil:
        cdef Walk walk
        cdef double mass_by_gc[ENUMERATED_WIDTH + 1]
        cdef int strong, column
        cdef size_t i
        for strong in range(length + 1):
            mass_by_gc[strong] = 1
            for column in range(length):
                mass_by_gc[strong] *= background[column < strong]
        walk.matrices[0], walk.matrices[1], walk.offset, walk.length = first, second, offset, length
        walk_words(&walk, self.ceiling - first.best, self.ceiling - second.best, items, work)
        cdef Item* words = <Item*>items.data
        for i in range(items.size // sizeof(Item)):
            # A word's chance depends only on how many G and C it has.
            strong = count_bits(strong_bits(words[i].value))
            words[i].key = self.ceiling - <int64_t>words[i].key - self.lowest
            memcpy(&words[i].value, &mass_by_gc[strong], 8)
        return 0

    cdef int bin_one(self, const Costs* costs, const double* background, Buffer work) except -1 nogil:
        cdef size_t bins = (self.ceiling - costs.best) // FINE_STEP + 1, i
        cdef double* masses = binned_masses(
            costs, 0, costs.width, background, FINE_STEP, bins, <double*>work.room(16 * bins)
        )
        cdef double* by_bin = <double*>self.levels.room(9 * bins)
        # A byte for each bin follows the doubles. It marks the bins that hold a k-mer, since a cutoff must be one.
        cdef uint8_t* is_reached = <uint8_t*>(by_bin + bins)
        cdef double total = 0
        for i in range(bins):
            total += masses[i]
            by_bin[i], is_reached[i] = min(total, 1.0), masses[i] > 0
        self.cdf.by_bin, self.cdf.lowest, self.count, self.error = by_bin, self.lowest, bins, costs.width * FINE_STEP
        return 0

    cdef int bin_two(
        self, const Costs* first, const Costs* second, const double* background, Buffer items, Buffer work
    ) except -1 nogil:
        cdef int64_t step = max(<int64_t>FINE_STEP, (self.ceiling - self.lowest) // JOINT_BINS + 1)
        cdef int64_t top = (self.ceiling - self.lowest) // step + 1, x
        cdef const double* masses = joint_masses(first, second, background, step, top, work)
        for x in range(top):
            self.add_mass(first.best + x * step, masses[x], items)
            self.add_mass(second.best + x * step, masses[top + 1 + x], items)
        self.error = first.width * step
        return 0

    cdef int accumulate(self, Buffer items) except -1 nogil:
        cdef int bits = bit_length(self.ceiling - self.lowest)
        cdef size_t count = items.size // sizeof(Item), i, buckets, level = 0
        cdef Item* ordered = sort_items(items, bits)
        cdef Level* levels = <Level*>self.levels.room((count + 8) * sizeof(Level))
        cdef double total = 0
        for i in range(count):
            total += mass_of(ordered + i)
            if i + 1 == count or ordered[i + 1].key != ordered[i].key:
                levels[self.count].energy = self.lowest + <int64_t>ordered[i].key
                levels[self.count].cumulative = min(total, 1.0)
                self.count += 1

        # Enumerated levels crowd unevenly, so they get more buckets while those fit in cache.
        self.cdf.shift = max(0, bits - bit_length(self.count) - (2 if self.error == 0 and self.count < 1 << 14 else 0))
        buckets = ((self.ceiling - self.lowest) >> self.cdf.shift) + 2
        cdef uint32_t* directory = <uint32_t*>self.directory.room(4 * buckets)
        for i in range(buckets):
            while level + 1 < self.count and levels[level + 1].energy - self.lowest <= <int64_t>(i << self.cdf.shift):
                level += 1
            directory[i] = level
        for i in range(8):
            levels[self.count + i].energy = INT64_MAX
        self.cdf.levels, self.cdf.directory, self.cdf.lowest = levels, directory, self.lowest
        return 0
