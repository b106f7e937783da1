# The first five columns of VCF rows, and the joining of slices that applies their alleles.

cdef struct Allele:  # io/variants.py gives NumPy the same layout
    int64_t position  # 0-based
    int64_t text  # where its ID, REF and ALT lie in the parser's pool, one after the other
    uint32_t line, chrom, id_size, ref_size, alt_size
    uint32_t prefix, suffix  # the bases that REF and ALT share at each end
    uint32_t place  # among the row's alleles that are not skipped


class BadVcf(ValueError):
    """Its arguments are the kind of fault, the line number and the offending field."""


cdef inline bint is_allele(const char* text, const char* end) noexcept nogil:
    if text == end:
        return False
    while text < end and letter_kind[<uint8_t>text[0]] != FOREIGN and text[0] >= c"A":
        text += 1
    return text == end


cdef inline const char* next_of(const char* text, const char* end, char mark) noexcept nogil:
    """For fields, which are too short to be worth a call to memchr."""
    while text < end and text[0] != mark:
        text += 1
    return text


@cython.final
cdef class VcfParser:
    cdef readonly dict chroms  # each name's number
    cdef readonly int64_t lines, rows, symbolic
    cdef readonly bint has_header
    cdef Buffer alleles, pool
    cdef bytes chrom
    cdef uint32_t number
    cdef int columns  # that a row must have; a file cut short may have lost part of an allele

    def __cinit__(self):
        self.chroms, self.alleles, self.pool, self.chrom = {}, Buffer(), Buffer(), b""

    def texts(self):
        return self.pool.to_bytes()

    def feed(self, bytes lines not None):
        """Takes whole lines, and returns their Allele structs."""
        cdef const char* text = lines
        cdef const char* end = text + len(lines)
        cdef const char* line_end
        self.alleles.size = 0
        while text < end:
            line_end = <const char*>memchr(text, c"\n", end - text)
            if line_end == NULL:
                line_end = end
            self.lines += 1
            if text[0] == c"#":
                self.has_header = True
            elif text[0] > c" " or text[:line_end - text].strip():
                self.add_row(text, line_end)
            text = line_end + 1
        return self.alleles.to_bytes()

    cdef int add_row(self, const char* text, const char* end) except -1:
        cdef const char* fields[9]
        cdef const char* alt_end
        cdef Allele allele
        cdef int count = 0
        fields[0] = text
        while count < 8 and fields[count] <= end:
            fields[count + 1] = next_of(fields[count], end, c"\t") + 1
            count += 1
        self.columns = self.columns or max(count, 5)
        if count < self.columns or fields[1] == text + 1:
            raise BadVcf("columns", self.lines, text[:min(end - text, 200)])
        if fields[1] - 1 - text != len(self.chrom) or memcmp(text, <const char*>self.chrom, len(self.chrom)):
            self.chrom = text[:fields[1] - 1 - text]
            self.number = self.chroms.setdefault(self.chrom, len(self.chroms))
        allele.position, text = 0, fields[1]
        while c"0" <= text[0] <= c"9" and allele.position < 1LL << 36:
            allele.position, text = 10 * allele.position + (text[0] - c"0"), text + 1
        if text == fields[1] or text != fields[2] - 1:
            raise BadVcf("position", self.lines, fields[1][:fields[2] - 1 - fields[1]])
        if not is_allele(fields[3], fields[4] - 1):
            raise BadVcf("REF", self.lines, fields[3][:fields[4] - 1 - fields[3]])
        allele.position, allele.line, allele.chrom, allele.place = allele.position - 1, self.lines, self.number, 0
        allele.id_size, allele.ref_size = fields[3] - 1 - fields[2], fields[4] - 1 - fields[3]
        self.rows += 1
        text = fields[4]
        while text < fields[5]:
            alt_end = next_of(text, fields[5] - 1, c",")
            if is_allele(text, alt_end):
                if allele.position < 0:
                    raise BadVcf("position", self.lines, b"0")
                self.add_allele(&allele, fields[2], fields[3], text, alt_end - text)
            elif text < alt_end and (text[0] in b"<*.[]" or (alt_end - 1)[0] in b">.[]"):
                self.symbolic += 1
            else:
                raise BadVcf("ALT", self.lines, text[:alt_end - text])
            text = alt_end + 1
        return 0

    cdef int add_allele(self, Allele* allele, const char* name, const char* ref, const char* alt, size_t size) except -1:
        cdef uint32_t most = min(allele.ref_size, <uint32_t>size), prefix = 0, suffix = 0
        cdef uint8_t base
        # Setting bit 5 folds the case of a letter. Both alleles must be letters already.
        while suffix < most and ref[allele.ref_size - 1 - suffix] | 32 == alt[size - 1 - suffix] | 32:
            suffix += 1
        while prefix + suffix < most and ref[prefix] | 32 == alt[prefix] | 32:
            prefix += 1
        for base in (<const uint8_t*>alt)[prefix:size - suffix]:
            if <char>(base | 32) not in b"acgtu":  # nothing can be said of an unknown base
                self.symbolic += 1
                return 0
        allele.text, allele.alt_size, allele.prefix, allele.suffix = self.pool.size, size, prefix, suffix
        self.pool.append(name, allele.id_size)
        self.pool.append(ref, allele.ref_size)
        self.pool.append(alt, size)
        self.alleles.append(allele, sizeof(Allele))
        allele.place += 1
        return 0


def join_slices(first, second, starts, sizes):
    """Slices of two buffers, counted as if `second` followed `first`. `starts` and `sizes` are buffers of int64."""
    cdef View head = View(first), tail = View(second), begins = View(starts), lengths = View(sizes)
    cdef const int64_t* start = <int64_t*>begins.data
    cdef const int64_t* size = <int64_t*>lengths.data
    cdef int64_t total = 0, count = begins.size // 8, i
    if begins.size != lengths.size:
        raise ValueError("one size a start expected")
    for i in range(count):
        if start[i] < 0 or not 0 <= size[i] <= (head.size if start[i] < head.size else head.size + tail.size) - start[i]:
            raise ValueError("slice out of range")
        total += size[i]
    joined = blank_bytearray(total)
    cdef char* out = PyByteArray_AsString(joined)
    with nogil:
        for i in range(count):
            memcpy(out, head.data + start[i] if start[i] < head.size else tail.data + (start[i] - head.size), size[i])
            out += size[i]
    return joined
