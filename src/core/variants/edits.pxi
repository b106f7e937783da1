# An allele as an edit of the genome: checked against it, turned round if need be, trimmed, and justified.
# Uses base: buffers; regions: columns; variants: vcf

cdef enum:
    REPEAT_REACH = 1000  # bases on each side over which an indel is extended

    # What came of an allele. One that lies on no record stays 0.
    AGREES = 1
    SWAPPED = 2
    MISMATCHED = 3
    UNDECIDED = 4

MAX_REPEAT_REACH = REPEAT_REACH

cdef struct Setting:  # of an allele, in a run of the genome's letters
    int64_t allele  # its place in the file
    int64_t floor, ceiling  # the bases at hand around it
    int64_t shift  # a place in the letters plus this is a coordinate
    int64_t chrom  # its record's number
    int64_t sides  # the strands of the regions that hold it

cdef struct Edit:
    const Setting* setting
    Field ref, alt  # as the row will give them
    Field inserted
    int64_t start, removed, added  # justified: from `start` on, `removed` bases give way to `added`
    int64_t before, after  # how many of those are the repeat around it, and so are in both


cdef inline bint is_at(Field allele, const char* genome, const Setting* setting, int64_t place) noexcept nogil:
    cdef Py_ssize_t i
    if place + allele.size > setting.ceiling:
        return False
    for i in range(allele.size):
        if normal_base[<uint8_t>allele.text[i]] != genome[place + i]:
            return False
    return True


cdef inline Field alt_of(const Allele* allele, const char* pool) noexcept nogil:
    cdef Field alt
    alt.text, alt.size = pool + allele.text + allele.alt_offset, allele.alt_size
    return alt


cdef inline void take_anchor(const Allele* allele, char* pool, const char* genome, const Setting* setting) noexcept nogil:
    """Puts the genome's base where the parser left an N. Alleles that share a REF all write the same."""
    cdef bint is_last = allele.anchor == c">"
    cdef int64_t place = allele.position - setting.shift + is_last * (allele.ref_size - 1)
    if place < setting.ceiling:
        pool[allele.text + allele.id_size + is_last * (allele.ref_size - 1)] = genome[place]
        pool[allele.text + allele.alt_offset + is_last * (allele.alt_size - 1)] = genome[place]


cdef int choose_reference(const Allele* alleles, int64_t count, char* pool, const char* genome, Edit* edit) noexcept nogil:
    """Sets the edit's alleles. If REF is not the genome's but an ALT of its row is, those two change places."""
    cdef const Allele* own = alleles + edit.setting.allele
    cdef const Allele* other = own
    cdef int64_t place = own.position - edit.setting.shift
    cdef Field found
    cdef bint is_unordered = own.is_unordered
    if own.anchor:
        take_anchor(own, pool, genome, edit.setting)
    edit.ref.text, edit.ref.size, edit.alt = pool + own.text + own.id_size, own.ref_size, alt_of(own, pool)
    if is_at(edit.ref, genome, edit.setting, place):
        is_unordered &= edit.alt.size != edit.ref.size
        return UNDECIDED if is_unordered and is_at(edit.alt, genome, edit.setting, place) else AGREES
    if own.anchor and not is_unordered:  # its shorter allele fits anywhere, so that is no sign of a swap
        return MISMATCHED
    while other > alleles and (other - 1).text == own.text:
        other -= 1
    while other < alleles + count and other.text == own.text:
        found = alt_of(other, pool)
        # A REF past the end is the wrong genome, though a deletion's ALT fits.
        if is_at(found, genome, edit.setting, place) and place + edit.ref.size <= edit.setting.ceiling:
            edit.ref, edit.alt = found, edit.ref if other == own else edit.alt
            return SWAPPED
        other += 1
    return MISMATCHED


cdef bint justify(Edit* edit, const char* genome, int64_t place) noexcept nogil:
    """An indel is extended over the repeat that it could be written anywhere in. False if it brings an unknown base."""
    cdef Field ref = edit.ref, unit
    cdef const Setting* setting = edit.setting
    edit.inserted = edit.alt
    if not trim_alleles(&ref, &edit.inserted):
        return False
    place += ref.text - edit.ref.text
    edit.before = edit.after = 0
    if (ref.size == 0) != (edit.inserted.size == 0):
        unit = ref if ref.size else edit.inserted
        while edit.before < min(<int64_t>REPEAT_REACH, place - setting.floor) and (
            normal_base[<uint8_t>unit.text[unit.size - 1 - edit.before % unit.size]] == genome[place - 1 - edit.before] != c"N"
        ):
            edit.before += 1
        while edit.after < min(<int64_t>REPEAT_REACH, setting.ceiling - place - ref.size) and (
            normal_base[<uint8_t>unit.text[edit.after % unit.size]] == genome[place + ref.size + edit.after] != c"N"
        ):
            edit.after += 1
    edit.start = place - edit.before
    edit.removed, edit.added = edit.before + ref.size + edit.after, edit.before + edit.inserted.size + edit.after
    return True


cdef inline int64_t left_flank(const Edit* edit, int64_t flank) noexcept nogil:
    return min(flank, edit.start - edit.setting.floor)


cdef int append_haplotype(const Edit* edit, const char* genome, bint is_alt, int64_t flank, Buffer letters) except -1 nogil:
    cdef int64_t first = edit.start - left_flank(edit, flank), end = edit.start + edit.removed, i
    cdef int64_t last = min(end + flank, edit.setting.ceiling)
    cdef uint8_t* out
    if not is_alt:
        return letters.append(genome + first, last - first)
    letters.append(genome + first, edit.start + edit.before - first)
    out = letters.room(edit.inserted.size)
    for i in range(edit.inserted.size):
        out[i] = normal_base[<uint8_t>edit.inserted.text[i]]
    letters.size += edit.inserted.size
    return letters.append(genome + end - edit.after, last - end + edit.after)
