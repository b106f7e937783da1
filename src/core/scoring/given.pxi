# A window's score in a caller's own matrix: the float64 sum of its entries, from the matrix's first position on.
# Uses sequence: block

cdef struct GivenScores:
    const double* entries  # A, C, G and T for each position, then zeros up to a multiple of four positions; or NULL
    double threshold
    int64_t sure  # up to this energy, no rounding can hide a score below the threshold


cdef const double* entries_of(bytes packed, size_t width) except? NULL:
    """They last as long as `packed` does."""
    if packed and <size_t>len(packed) != 128 * ((width + 3) // 4):
        raise ValueError("four doubles a position expected")
    return <const double*><const char*>packed if packed else NULL


cdef inline uint64_t other_strand(uint64_t bases) noexcept nogil:
    """The reverse complement of 32 bases."""
    bases = bases >> 32 | bases << 32
    bases = bases >> 16 & 0x0000FFFF0000FFFFULL | (bases & 0x0000FFFF0000FFFFULL) << 16
    bases = bases >> 8 & 0x00FF00FF00FF00FFULL | (bases & 0x00FF00FF00FF00FFULL) << 8
    bases = bases >> 4 & 0x0F0F0F0F0F0F0F0FULL | (bases & 0x0F0F0F0F0F0F0F0FULL) << 4
    return ~(bases >> 2 & 0x3333333333333333ULL | (bases & 0x3333333333333333ULL) << 2)


cdef inline double add_entries(double score, const double* entries, int width, uint64_t bases, bint reverse) noexcept nogil:
    """For up to 32 positions. Strands and widths are too irregular to branch on, so it masks, and goes by fours."""
    cdef int step, position
    bases ^= (bases ^ other_strand(bases) >> 64 - 2 * width) & -<uint64_t>reverse
    for step in range((width + 3) // 4):
        for position in range(4):
            score += entries[16 * step + 4 * position + (bases >> 2 * position & 3)]
        bases >>= 8
    return score


cdef inline double given_score(const double* entries, int width, const uint8_t* codes, size_t start, bint reverse) noexcept nogil:
    if width <= 32:
        return add_entries(0, entries, width, word_at(codes, start), reverse)
    # On the reverse strand, the matrix's first positions lie at the window's end.
    cdef double score = add_entries(0, entries, 32, word_at(codes, start + reverse * (width - 32)), reverse)
    return add_entries(score, entries + 128, width - 32, word_at(codes, start + (not reverse) * 32), reverse)
