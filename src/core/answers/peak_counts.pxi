# What the search for partners needs of each peak's best hits.
# Uses base: buffers; scoring: gate

def best_places(batch, bytes palindromes not None, places):
    """For the hits of whole records. `places` is int16 by model and record, and gets twice the best hit's start, plus one
    for the reverse strand of a model that is no palindrome."""
    cdef View view = View(batch), target = View(places, True)
    cdef const uint8_t* is_palindrome = palindromes
    cdef size_t models = len(palindromes), records = target.size // 2 // max(models, 1), i
    cdef Buffer work = Buffer()
    cdef int64_t* best = <int64_t*>work.room(8 * models)
    cdef const Hit* hit
    cdef int16_t* cell
    cdef int64_t place, key
    cdef uint64_t lot
    with nogil:
        for i in range(view.size // sizeof(Hit)):
            hit = <Hit*>view.data + i
            if hit.model >= models or hit.record >= records:
                raise ValueError("a hit has no cell")
            place, cell = 2 * hit.start + (hit.reverse & (is_palindrome[hit.model] == 0)), <int16_t*>target.data + hit.model * records + hit.record
            # Short motifs tie often, and taking the first would fill the bins at one end. So ties go by a hash.
            lot = (place + 4099 * <uint64_t>hit.record) * 0x9E3779B1ULL & 0xFFFFFFFFULL
            key = hit.energy * (1LL << 32) + <int64_t>(((lot ^ lot >> 15) * 0x2C1B3C6DULL >> 16 & 0xFFFF) << 16) + place
            if cell[0] < 0 or key < best[hit.model]:
                best[hit.model], cell[0] = key, place
