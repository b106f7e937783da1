# The stretches of sequences that are copies of part of an earlier sequence, on either strand.
#
# A table holds the first place of each word. A later copy of the word is aligned outward from there, unless it lies in a
# stretch that is found already. So a repeat costs about one alignment for each copy.
# Uses base: kernel buffers; peaks: codes copies

cdef enum:
    DROP = 12  # an alignment ends once its score is so far under its best
    LONGEST_GAP = 12
    GAP_COST = 6
    # Past a gap, so many bases are passed over, and then 13 of 16 must match.
    GAP_SKIP = 4
    GAP_PROBE = 16
    GAP_MATCHES = 13
    # A shared word is aligned only if 10 of the 16 bases on one side of it match too.
    BESIDE = 16
    BESIDE_MATCHES = 10
    WORDS_AT_ONCE = 256

cdef struct Copy:
    int64_t start, end  # in the codes
    int64_t source  # the earlier sequence

cdef struct Arm:  # along one sequence, away from a shared word
    const uint8_t* base
    int64_t step, room
    uint8_t flip  # 3 for the complement

cdef struct Reach:
    int64_t score, bases

cdef struct Word:
    uint32_t word
    uint32_t place  # twice its start plus two, plus one for the reverse strand. 0 marks an empty slot


cdef inline int compare_bases(const Arm* ours, const Arm* theirs, int64_t at, int64_t their_at) noexcept nogil:
    """1 for a match. Two unknown bases count for nothing, since a simple repeat is hidden in both copies."""
    cdef uint8_t one = ours.base[at * ours.step], other = theirs.base[their_at * theirs.step]
    return 2 * ((one == other ^ theirs.flip) & (one < UNKNOWN)) - 1 + ((one == UNKNOWN) & (other == UNKNOWN))


cdef inline bint resumes(const Arm* ours, const Arm* theirs, int64_t at, int64_t their_at) noexcept nogil:
    cdef int misses = 0, i
    if at + GAP_PROBE > ours.room or their_at + GAP_PROBE > theirs.room:
        return False
    for i in range(GAP_PROBE):
        misses += compare_bases(ours, theirs, at + i, their_at + i) < 1
        if misses > GAP_PROBE - GAP_MATCHES:
            return False
    return True


cdef Reach extend_arms(const Arm* ours, const Arm* theirs) noexcept nogil:
    """The best score of matches less mismatches, and how many of our bases it takes."""
    cdef Reach best = Reach(0, 0)
    cdef int64_t at = 0, shift = 0, score = 0, gap, resumed = -1
    while True:
        while at < ours.room and at + shift < theirs.room and score > best.score - DROP:
            score += compare_bases(ours, theirs, at, at + shift)
            at += 1
            if score > best.score:
                best = Reach(score, at)
        if best.bases <= resumed:
            return best
        resumed = best.bases
        at = best.bases + GAP_SKIP
        for gap in range(1, LONGEST_GAP + 1):
            if resumes(ours, theirs, at, at + shift + gap):
                shift += gap
                break
            if resumes(ours, theirs, at + gap, at + shift):
                at, shift = at + gap, shift - gap
                break
        else:
            return best
        score = best.score - GAP_COST


@cython.final
cdef class StretchFinder:
    """For one thread. One word in `sampling`, a power of 2, is looked up."""

    cdef View codes, start_view, length_view
    cdef const int64_t* starts
    cdef const int64_t* lengths
    cdef Buffer table, found
    cdef uint64_t slots, used
    cdef int length
    cdef uint32_t sampling
    cdef double needed

    def __cinit__(self, codes, starts, lengths, int length, uint32_t sampling, double needed):
        self.codes, self.start_view, self.length_view = View(codes), View(starts), View(lengths)
        check_stretches(self.codes, self.start_view, self.length_view)
        if not (0 < length <= 16 and sampling and self.codes.size < (1LL << 31) - 1):
            raise ValueError("argument out of range")
        self.starts, self.lengths = <int64_t*>self.start_view.data, <int64_t*>self.length_view.data
        self.length, self.sampling, self.needed = length, sampling, needed
        self.slots = 3 * (self.codes.size // sampling) // 2 + 1024
        self.table, self.found = Buffer(), Buffer()
        self.table.zeros(self.slots * sizeof(Word))

    cdef inline Word* home(self, uint32_t word) noexcept nogil:
        return <Word*>self.table.data + ((word * 0x9E3779B97F4A7C15ULL >> 32) * self.slots >> 32)

    cdef inline uint32_t first_place(self, Word new) noexcept nogil:
        """Of this word, which is added if it has none."""
        cdef Word* slot = self.home(new.word)
        while slot.place and slot.word != new.word:
            slot = slot + 1 if slot + 1 < <Word*>self.table.data + self.slots else <Word*>self.table.data
        if not slot.place and self.used + 1 < self.slots:
            slot[0] = new
            self.used += 1
        return slot.place or new.place

    cdef int64_t sequence_at(self, int64_t place, int64_t before) noexcept nogil:
        cdef int64_t low = 0, middle
        while before - low > 1:
            middle = (low + before) // 2
            if self.starts[middle] <= place:
                low = middle
            else:
                before = middle
        return low

    cdef inline bint is_promising(self, uint32_t our_word, uint32_t their_word) noexcept nogil:
        """Most words are shared by chance, and their flanks show it at once."""
        cdef int64_t start = our_word // 2 - 1, other = their_word // 2 - 1
        cdef const uint8_t* ours = self.codes.data + start
        cdef const uint8_t* theirs = self.codes.data + other
        cdef uint8_t before = 0, after = 0
        cdef int length = self.length, i
        if other < BESIDE or start + length + BESIDE > self.codes.size:
            return True
        if (our_word ^ their_word) & 1:
            for i in range(BESIDE):
                before += ours[-1 - i] == theirs[length + i] ^ 3
                after += ours[length + i] == theirs[-1 - i] ^ 3
        else:
            for i in range(BESIDE):
                before += ours[i - BESIDE] == theirs[i - BESIDE]
                after += ours[length + i] == theirs[length + i]
        return max(before, after) >= BESIDE_MATCHES

    cdef int64_t align(self, int64_t sequence, uint32_t our_word, uint32_t their_word) except -1 nogil:
        """Notes the stretch if it scores enough, and returns its end; or else 0."""
        cdef int64_t start = our_word // 2 - 1, other = their_word // 2 - 1, source = self.sequence_at(other, sequence)
        cdef int64_t end = start + self.length, other_end = other + self.length
        cdef const uint8_t* codes = self.codes.data
        cdef uint8_t flip = 3 * ((our_word ^ their_word) & 1)
        cdef Arm left = Arm(codes + start - 1, -1, start - self.starts[sequence], 0)
        cdef Arm right = Arm(codes + end, 1, self.starts[sequence] + self.lengths[sequence] - end, 0)
        cdef Arm their_left = Arm(codes + other - 1, -1, other - self.starts[source], flip)
        cdef Arm their_right = Arm(codes + other_end, 1, self.starts[source] + self.lengths[source] - other_end, flip)
        cdef Reach before, after
        cdef Copy copy
        if flip:
            their_left, their_right = their_right, their_left
        before, after = extend_arms(&left, &their_left), extend_arms(&right, &their_right)
        if self.length + before.score + after.score < self.needed:
            return 0
        copy = Copy(start - before.bases, end + after.bases, source)
        self.found.append(&copy, sizeof(Copy))
        return copy.end

    cdef int add_sequence(self, int64_t sequence) except -1 nogil:
        cdef const uint8_t* codes = self.codes.data
        cdef int64_t first = self.starts[sequence], last = first + self.lengths[sequence], first_known = first
        cdef int64_t piece, place, reached = first, covered = 0
        cdef uint32_t forward = 0, reverse = 0, mask = (1ULL << 2 * self.length) - 1, chosen = self.sampling - 1
        cdef int length = self.length, top = 2 * length - 2, count, i
        cdef Word words[WORDS_AT_ONCE]
        cdef uint32_t earlier[WORDS_AT_ONCE]
        while reached < last:
            piece, count = reached, 0
            reached = min(piece + WORDS_AT_ONCE, last)
            for place in range(piece, reached):
                forward = (forward << 2 | codes[place] & 3) & mask
                reverse = reverse >> 2 | <uint32_t>(~codes[place] & 3) << top
                first_known = place + 1 if codes[place] >= UNKNOWN else first_known
                # Always stored, and counted only if it is whole and sampled.
                words[count] = Word(min(forward, reverse), 2 * (place + 2 - length) + (forward > reverse))
                count += (place + 1 - length >= first_known) & (word_hash(words[count].word) >> 8 & chosen == 0)
            for i in range(count):
                prefetch(self.home(words[i].word))
            for i in range(count):
                earlier[i] = self.first_place(words[i])
                prefetch(codes + earlier[i] // 2)
            for i in range(count):
                if <int64_t>earlier[i] // 2 - 1 < first and words[i].place // 2 - 1 + length > covered:
                    if self.is_promising(words[i].place, earlier[i]):
                        covered = max(covered, self.align(sequence, words[i].place, earlier[i]))
        return 0

    def add(self, int64_t first, int64_t last):
        """Takes the next sequences, and returns their Copy structs."""
        cdef int64_t sequence
        self.found.size = 0
        with nogil:
            for sequence in range(max(<int64_t>0, first), min(last, <int64_t>self.start_view.size // 8)):
                self.add_sequence(sequence)
        return self.found.to_bytes()
