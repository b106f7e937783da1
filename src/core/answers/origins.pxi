# Where in a genome a record was cut from, as its FASTA header says; and its hits, moved there.
# Uses base: buffers sort; regions: columns; sequence: chunk; scoring: gate; hits: mask; answers: places

cdef struct Origin:
    int64_t start, end, reverse

cdef struct Header:
    Field name, chrom
    int64_t start, end
    bint reverse, from_one, complement


class BadHeader(ValueError):
    """Its arguments are the kind of fault, the header and the record's length."""


cdef inline bint has_at(const char* text, const char* end, const char* word) noexcept nogil:
    cdef Field field
    field.text, field.size = text, strlen(word)
    return end - text >= field.size and is_word(field, word)


cdef inline const char* number_before(const char* first, const char* end, int64_t* value) noexcept nogil:
    """Returns the mark before the digits that end here; NULL if there are none, or too many, or no mark."""
    cdef const char* text = end
    cdef int64_t unit = 1
    value[0] = 0
    while text > first and c"0" <= (text - 1)[0] <= c"9" and end - text < 18:
        text -= 1
        value[0], unit = value[0] + unit * (text[0] - c"0"), 10 * unit
    return text - 1 if first < text < end else NULL


cdef bint read_span(const char* text, const char* end, Header* header) noexcept nogil:
    """Whether all of it is chrom:start-end."""
    end = number_before(text, end, &header.end)
    if end == NULL or end[0] != c"-":
        return False
    end = number_before(text, end, &header.start)
    if end == NULL or end[0] != c":" or end == text:
        return False
    header.chrom.text, header.chrom.size = text, end - text
    return True


cdef bint read_cut(const char* text, const char* end, Header* header) noexcept nogil:
    """A first word such as chr1:100-200, chr1:100-200(-) or chr1:101-200/rc."""
    cdef const char* word_end = next_of(text, end, c" ")
    header.complement, header.reverse, header.from_one = has_at(word_end, end, b" (complement)"), False, False
    if word_end - text > 3:
        if has_at(word_end - 3, end, b"/rc") or has_at(word_end - 3, end, b"(-)"):
            header.reverse, word_end = True, word_end - 3
        elif has_at(word_end - 3, end, b"(+)") or has_at(word_end - 3, end, b"(.)"):
            word_end -= 3
        elif has_at(word_end - 2, end, b"()"):
            word_end -= 2
    return read_span(text, word_end, header)


cdef inline const char* key_in(const char* text, const char* end, const char* key) noexcept nogil:
    """Just past a key that starts a word, or NULL. A character must come before `text`."""
    while text < end:
        if text[0] | 32 == key[0] and not (c"a" <= (text - 1)[0] | 32 <= c"z" or (text - 1)[0] in b"0123456789_"):
            if has_at(text, end, key):
                return text + strlen(key)
        text += 1
    return NULL


cdef bint read_header(const char* text, const char* end, Header* header) noexcept nogil:
    cdef const char* word_end = next_of(text, end, c" ")
    cdef const char* place = key_in(word_end + 1, end, b"range=") if word_end < end else NULL
    cdef const char* place_end
    header.name.text, header.name.size = text, word_end - text
    if place != NULL:  # UCSC's
        place_end = next_of(place, end, c" ")
        while place_end > place and not read_span(place, place_end, header):
            place_end -= 1
        if place_end > place:
            place = key_in(place_end, end, b"strand=")
            header.reverse, header.from_one, header.complement = place != NULL and has_at(place, end, b"-"), True, False
            return True
    place = next_of(text, end, c":")
    while place + 1 < end:  # bedtools puts a name in front
        if place[1] == c":" and read_cut(place + 2, end, header):
            header.name.size = place - text or header.name.size
            return True
        place = next_of(place + 1, end, c":")
    return read_cut(text, end, header)


def read_origins(bytes headers not None, size_t first, lengths):
    """For a chunk's records from the `first` on, one for each int64 length: Origin structs, chromosomes and names.

    bedtools counts from 0, and UCSC, samtools and pyfaidx from 1. A record's length tells which, and checks it.
    """
    cdef View sizes = View(lengths)
    cdef Buffer origins = Buffer(), chroms = Buffer(), names = Buffer()
    cdef const char* text = headers
    cdef const char* end = text + len(headers)
    cdef const char* line_end
    cdef const char* fault = NULL
    cdef int64_t length
    cdef Header header
    cdef Origin origin
    cdef size_t i
    with nogil:
        for i in range(first + sizes.size // 8):
            line_end = <const char*>memchr(text, c"\n", end - text)
            if line_end == NULL:
                raise ValueError("a record has no name")
            if i >= first:
                length = chrom_at(<char*>sizes.data, i - first)
                if not read_header(text, line_end, &header):
                    fault = b"nowhere"
                    break
                # pyfaidx writes a reversed sequence's range backwards.
                if header.complement != (header.start > header.end) and length > 1:
                    fault = b"half turned"
                    break
                if header.complement:
                    header.start, header.end, header.reverse = header.end, header.start, True
                origin.start, origin.end, origin.reverse = header.end - length, header.end, header.reverse
                if origin.start < 0 or (origin.start != header.start - 1 and (header.from_one or origin.start != header.start)):
                    fault = b"length"
                    break
                origins.append(&origin, sizeof(Origin))
                chroms.append(header.chrom.text, header.chrom.size)
                chroms.append(line_end, 1)
                names.append(header.name.text, header.name.size)
                names.append(line_end, 1)
            text = line_end + 1
    if fault != NULL:
        raise BadHeader(fault.decode("ascii"), text[:line_end - text].decode(), length)
    return origins.to_bytes(), chroms.to_bytes(), names.to_bytes()


cdef inline uint64_t turned_word(uint64_t word) noexcept nogil:
    """The reverse complement of 32 bases: neighbours are swapped, then pairs, fours and so on."""
    word = ~(word >> 2 & 0x3333333333333333ULL | (word & 0x3333333333333333ULL) << 2)
    word = word >> 4 & 0x0F0F0F0F0F0F0F0FULL | (word & 0x0F0F0F0F0F0F0F0FULL) << 4
    word = word >> 8 & 0x00FF00FF00FF00FFULL | (word & 0x00FF00FF00FF00FFULL) << 8
    word = word >> 16 & 0x0000FFFF0000FFFFULL | (word & 0x0000FFFF0000FFFFULL) << 16
    return word >> 32 | word << 32


cdef inline void turn_bases(uint64_t* bases, int width) noexcept nogil:
    cdef uint64_t low = turned_word(bases[1]), high = turned_word(bases[0])
    cdef int spare = 128 - 2 * width
    if spare >= 64:
        bases[0], bases[1] = high >> (spare - 64), 0
    else:
        bases[0], bases[1] = low >> spare | high << 1 << (63 - spare), high >> spare


def moved_hits(batch, origins, int64_t first_record, Lanes lanes not None):
    """The hits of whole records, at their origins. Those on the minus strand turn round, and are put back in order."""
    cdef View view = View(batch), places = View(origins)
    cdef size_t count = view.size // sizeof(Hit), first = 0, last, i
    moved = blank_bytearray(count * sizeof(Hit))
    cdef Hit* out = <Hit*>PyByteArray_AsString(moved)
    cdef const Hit* hits = <Hit*>view.data
    cdef const Origin* origin
    cdef Buffer work = Buffer()
    cdef Item* items
    cdef int lane_bits = bit_length(2 * lanes.models - 1), width
    with nogil:
        while first < count:
            last = first_hit(hits + first, hits + count, hits[first].record, INT64_MAX) - hits
            if not 0 <= hits[first].record - first_record < <int64_t>(places.size // sizeof(Origin)):
                raise ValueError("a hit has no origin")
            origin, work.size = <Origin*>places.data + (hits[first].record - first_record), 0
            if origin.reverse:
                items, work.size = <Item*>work.room((last - first) * sizeof(Item)), (last - first) * sizeof(Item)
                for i in range(first, last):
                    items[i - first].key = origin.end - origin.start - hits[i].start - lanes.of(hits + i).width
                    items[i - first].key = items[i - first].key << lane_bits | 2 * hits[i].model + 1 - hits[i].reverse
                    items[i - first].value = i
                items = sort_items(work, bit_length(origin.end - origin.start) + lane_bits)
            for i in range(first, last):
                out[i] = hits[items[i - first].value if origin.reverse else i]
                if origin.reverse:
                    width = lanes.of(out + i).width
                    turn_bases(out[i].bases, width)
                    out[i].start, out[i].reverse = origin.end - out[i].start - width, 1 - out[i].reverse
                else:
                    out[i].start += origin.start
            first = last
    return moved
