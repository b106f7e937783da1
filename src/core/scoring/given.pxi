# A window's score in a caller's own matrix: the float64 sum of its entries, from the matrix's first position on.

cdef struct GivenScores:
    const double* entries  # A, C, G and T for each position; NULL for a model that is made from counts
    double threshold
    int64_t sure  # up to this energy, no rounding can hide a score below the threshold


cdef const double* entries_of(bytes packed, size_t width) except? NULL:
    """They last as long as `packed` does."""
    if packed and <size_t>len(packed) != 32 * width:
        raise ValueError("four doubles a position expected")
    return <const double*><const char*>packed if packed else NULL


cdef inline double given_score(const double* entries, int width, const uint8_t* codes, size_t start, bint reverse) noexcept nogil:
    # Strands are a coin toss, so both take one loop. The reverse one reads complements, from the window's end.
    cdef size_t place = start + reverse * (width - 1), step = 1 - 2 * <size_t>reverse
    cdef int complement = 3 * reverse, position
    cdef double score = 0
    for position in range(width):
        score += entries[4 * position + ((codes[place // 4] >> 2 * (place % 4) & 3) ^ complement)]
        place += step
    return score
