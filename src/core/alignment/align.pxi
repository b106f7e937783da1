# One-site-per-sequence hard EM, with phase shifts and random restarts.
#
# Hard EM lets a sequence vote for the window that it already has, so restarts end on many nearby
# optima, and the best of them still depends on the seed. A last stage removes that: it redraws part
# of the best alignment and moves one sequence at a time, judged without its own vote.
# Uses base: kernel buffers random

cdef enum:
    MAX_ROUNDS = 200
    REMEMBERED_LOGS = 1024
    RESTARTS_PER_REFINEMENT = 10


cdef struct Candidate:
    size_t pairs  # where its bases begin in the aligner's store
    int32_t start
    int32_t reverse


cdef inline uint32_t cheapest_of(
    const Candidate* candidates, size_t first, size_t last, const uint8_t* store, const int32_t table[][16], int terms
) noexcept nogil:
    """Inlined, so that `terms` can be a constant."""
    cdef uint64_t cheapest = ~0ULL, cost
    cdef size_t candidate
    cdef int term
    for candidate in range(first, last):
        cost = 0
        for term in range(terms):
            cost += table[term][store[candidates[candidate].pairs + 2 * term]]
        # With the cost above the number, one minimum finds the cheapest and gives a tie to the first. Costs must fit 32
        # bits.
        cheapest = min(cheapest, cost << 32 | candidate)
    return <uint32_t>cheapest


@cython.final
cdef class Aligner:
    """`sequences` are strings of ACGTN, each with at least one window free of N."""

    cdef int width
    cdef size_t count
    cdef double pseudocount
    cdef Buffer pairs  # a byte a base on both strands: it and the next, as in a sweep's planes
    cdef Buffer candidates, bounds, weights
    cdef double counts[WIDTH_LIMIT][4]
    cdef int32_t costs[WIDTH_LIMIT + 1][4]  # the column past an odd width stays zero
    cdef double logs[REMEMBERED_LOGS][2]

    def __cinit__(self, sequences, weights, int width, double pseudocount):
        cdef Candidate candidate
        cdef size_t bound = 0, length, i
        cdef double weight
        cdef bytes codes
        if not 1 <= width <= WIDTH_LIMIT:
            raise ValueError("width out of range")
        self.width, self.pseudocount, self.count = width, pseudocount, len(sequences)
        self.pairs, self.candidates, self.bounds, self.weights = Buffer(), Buffer(), Buffer(), Buffer()
        self.bounds.append(&bound, sizeof(size_t))
        for sequence, weight in zip(sequences, weights, strict=True):
            length = len(sequence)
            for candidate.reverse, alphabet in enumerate(("ACGT", "TGCA")):
                strand = sequence[::-1] if candidate.reverse else sequence
                codes = bytes([alphabet.find(letter) & 7 for letter in strand])  # 7 for N
                for offset in range(len(sequence) - width + 1):
                    if 7 not in codes[offset:offset + width]:
                        candidate.pairs = self.pairs.size + <size_t>offset
                        candidate.start = len(sequence) - width - offset if candidate.reverse else offset
                        self.candidates.append(&candidate, sizeof(Candidate))
                for i in range(length):
                    self.pairs.room(1)[0] = codes[i] & 3 | (codes[i + 1] & 3 if i + 1 < length else 0) << 2
                    self.pairs.size += 1
            if self.candidates.size // sizeof(Candidate) == bound:
                raise ValueError("a sequence has no window")
            bound = self.candidates.size // sizeof(Candidate)
            self.bounds.append(&bound, sizeof(size_t))
            self.weights.append(&weight, 8)

    def align(self, int restarts, uint64_t seed):
        """Each sequence's (start, is_reverse) in the most informative alignment found."""
        cdef Buffer memory = Buffer()
        cdef size_t* best = <size_t*>memory.zeros(3 * self.count * sizeof(size_t))
        cdef size_t* chosen = best + self.count
        cdef const size_t* bounds = <size_t*>self.bounds.data
        cdef const Candidate* candidates = <Candidate*>self.candidates.data
        cdef int64_t score, best_score = -INT64_MAX
        cdef int attempt
        cdef uint64_t redrawn  # in hundredths
        cdef size_t i
        for attempt in range(restarts + 1 + restarts // RESTARTS_PER_REFINEMENT):
            with nogil:
                redrawn = 100 if attempt < restarts else 0 if attempt == restarts else next_random(&seed) % 60
                for i in range(self.count):
                    chosen[i] = best[i]
                    if next_random(&seed) % 100 < redrawn:
                        chosen[i] = bounds[i] + next_random(&seed) % (bounds[i + 1] - bounds[i])
                score = self.climb(chosen, chosen + self.count) if attempt < restarts else self.refine(chosen)
                if score > best_score:
                    best_score = score
                    memcpy(best, chosen, self.count * sizeof(size_t))
            PyErr_CheckSignals()
        return [(candidates[best[i]].start, bool(candidates[best[i]].reverse)) for i in range(self.count)]

    cdef int64_t climb(self, size_t* chosen, size_t* trial) noexcept nogil:
        """EM until it settles, then the best phase shift, for as long as that gains."""
        cdef int64_t score = self.fit(chosen), shifted_score, top_score
        cdef int shift, top_shift, rounds = 0
        while rounds < MAX_ROUNDS:
            rounds += 1
            if not self.choose_windows(chosen):
                top_shift, top_score = 0, score
                for shift in range(-(self.width // 2), self.width // 2 + 1):
                    if shift:
                        self.move(chosen, shift, trial)
                        shifted_score = self.fit(trial)
                        if shifted_score > top_score:
                            top_shift, top_score = shift, shifted_score
                if not top_shift:
                    break
                self.move(chosen, top_shift, chosen)
            score = self.fit(chosen)
        return score

    cdef int64_t refine(self, size_t* chosen) noexcept nogil:
        """Moves one sequence at a time to the window that adds most information, until none moves."""
        cdef int32_t table[MAX_TERMS][16]
        cdef double weight, count, gain
        cdef int column, base, rounds = 0
        cdef size_t i, before
        cdef bint changed = True
        while changed and rounds < MAX_ROUNDS:
            rounds += 1
            changed = False
            self.fit(chosen)
            for i in range(self.count):
                before, weight = chosen[i], (<double*>self.weights.data)[i]
                self.tally(before, -weight)
                for column in range(self.width):
                    for base in range(4):
                        count = max(self.counts[column][base], 0.0) + self.pseudocount
                        gain = (self.x_log_x(count + weight) - self.x_log_x(count)) / weight
                        # The gain in information becomes a cost from 0 up, so that the same search serves. 64 columns
                        # of it fit 32 bits.
                        self.costs[column][base] = <int32_t>(min(max(32 - gain, 0.0), 64.0) * NAT / 4)
                self.pair_up(table)
                chosen[i] = self.cheapest_window(i, table)
                self.tally(chosen[i], weight)
                changed |= chosen[i] != before
        return self.fit(chosen)

    cdef inline double x_log_x(self, double x) noexcept nogil:
        """Counts recur, so their logarithms are remembered."""
        cdef double* slot = self.logs[<uint64_t>x % REMEMBERED_LOGS]
        if slot[0] != x:
            slot[0], slot[1] = x, x * log(x)
        return slot[1]

    cdef inline void tally(self, size_t candidate, double weight) noexcept nogil:
        cdef const uint8_t* pairs = self.pairs.data + (<Candidate*>self.candidates.data)[candidate].pairs
        cdef double* counts = self.counts[0]
        cdef size_t column
        for column in range(<size_t>self.width):
            counts[4 * column + (pairs[column] & 3)] += weight

    cdef int64_t fit(self, const size_t* chosen) noexcept nogil:
        """Sets the counts and costs from the chosen windows. Returns minus their entropy, in fixed point."""
        cdef double total = 4 * self.pseudocount, share, surprise
        cdef int64_t score = 0
        cdef int column, base
        cdef size_t i
        memset(self.counts, 0, self.width * sizeof(self.counts[0]))
        for i in range(self.count):
            self.tally(chosen[i], (<double*>self.weights.data)[i])
            total += (<double*>self.weights.data)[i]
        for column in range(self.width):
            for base in range(4):
                share = (self.counts[column][base] + self.pseudocount) / total
                surprise = min(-log(share), 30.0) * NAT
                self.costs[column][base] = <int32_t>(surprise + 0.5)
                score -= <int64_t>(share * surprise * 1024 + 0.5)
        return score

    cdef inline void pair_up(self, int32_t table[][16]) noexcept nogil:
        cdef int term, pair
        for term in range((self.width + 1) // 2):
            for pair in range(16):
                table[term][pair] = self.costs[2 * term][pair & 3] + self.costs[2 * term + 1][pair >> 2]

    cdef inline size_t cheapest_window(self, size_t i, const int32_t table[][16]) noexcept nogil:
        cdef const size_t* bounds = <size_t*>self.bounds.data
        cdef const Candidate* candidates = <Candidate*>self.candidates.data
        cdef int terms = (self.width + 1) // 2
        if terms == 4:
            return cheapest_of(candidates, bounds[i], bounds[i + 1], self.pairs.data, table, 4)
        if terms == 5:
            return cheapest_of(candidates, bounds[i], bounds[i + 1], self.pairs.data, table, 5)
        if terms == 6:
            return cheapest_of(candidates, bounds[i], bounds[i + 1], self.pairs.data, table, 6)
        return cheapest_of(candidates, bounds[i], bounds[i + 1], self.pairs.data, table, terms)

    cdef bint choose_windows(self, size_t* chosen) noexcept nogil:
        """Gives each sequence its cheapest window. Returns whether any changed."""
        cdef int32_t table[MAX_TERMS][16]
        cdef bint changed = False
        cdef size_t i, before
        self.pair_up(table)
        for i in range(self.count):
            before = chosen[i]
            chosen[i] = self.cheapest_window(i, table)
            changed |= chosen[i] != before
        return changed

    cdef void move(self, const size_t* chosen, int shift, size_t* moved) noexcept nogil:
        """Slides each window along its own strand, if its sequence has room."""
        cdef const size_t* bounds = <size_t*>self.bounds.data
        cdef const Candidate* candidates = <Candidate*>self.candidates.data
        cdef size_t i, here, there
        for i in range(self.count):
            here = chosen[i]
            there = here + shift
            moved[i] = here
            if bounds[i] <= there < bounds[i + 1] and candidates[there].reverse == candidates[here].reverse:
                if candidates[there].pairs == candidates[here].pairs + shift:
                    moved[i] = there
