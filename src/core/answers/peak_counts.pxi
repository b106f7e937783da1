# What enrichment and the search for partners need of each peak's best hits.
# Uses base: kernel buffers sort; scoring: gate; answers: cells

@cython.final
cdef class BestEnergies:
    """For each model, the best energy of each peak that has a hit, in the order of the peaks."""

    cdef list lists
    cdef Buffer pointers

    def __cinit__(self, size_t models):
        cdef void* pointer
        self.lists, self.pointers = [Buffer() for _ in range(models)], Buffer()
        for each in self.lists:
            pointer = <void*>each
            self.pointers.append(&pointer, sizeof(void*))

    def add(self, cells):
        cdef View view = View(cells)
        cdef int32_t energy
        cdef Cell cell
        with nogil:
            for cell in (<Cell*>view.data)[:view.size // sizeof(Cell)]:
                if cell.motif >= self.pointers.size // sizeof(void*):
                    raise ValueError("no such model")
                energy = <int32_t>(cell.best_energy * <double>NAT)
                (<Buffer>(<void**>self.pointers.data)[cell.motif]).append(&energy, 4)

    def counts(self):
        return [(<Buffer>each).size // 4 for each in self.lists]

    def ranks(self, BestEnergies others not None, Py_ssize_t model):
        """An int64 for each of a model's energies: twice the others' that are lower, plus those that are equal."""
        cdef Buffer ours = self.lists[model], theirs = others.lists[model], work = Buffer(), found = Buffer()
        cdef size_t count = ours.size // 4, total = count + theirs.size // 4, first = 0, last, i
        cdef int64_t* ranks = <int64_t*>found.zeros(8 * count)
        cdef Item* items = <Item*>work.zeros(total * sizeof(Item))
        cdef int64_t lowest = INT32_MAX, highest = -INT32_MAX, lower = 0, equal, energy
        with nogil:
            for i in range(total):
                energy = (<int32_t*>ours.data)[i] if i < count else (<int32_t*>theirs.data)[i - count]
                items[i].key, items[i].value, lowest, highest = energy, i, min(lowest, energy), max(highest, energy)
            for i in range(total):
                items[i].key -= lowest
            items = sort_items(work, bit_length(max(0, highest - lowest)))
            while first < total:
                last, equal = first, 0
                while last < total and items[last].key == items[first].key:
                    equal, last = equal + (items[last].value >= count), last + 1
                for i in range(first, last):
                    if items[i].value < count:
                        ranks[items[i].value] = 2 * lower + equal
                first, lower = last, lower + equal
        return found.to_bytes()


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
