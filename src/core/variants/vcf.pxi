# The first five columns of VCF rows. The rest are passed over and never held.
# Uses base: buffers; regions: columns; sequence: block fasta

cdef enum:
    ALLELE_LIMIT = 100000
    ID_LIMIT = 20000  # bytes; recoded, each may become three
    ROW_LIMIT = 1 << 26  # for all the alleles of one row
    COUNTED_COLUMNS = 8

MAX_ALLELE = ALLELE_LIMIT

cdef struct Allele:
    int64_t position  # 0-based
    int64_t text  # where its row's ID and REF lie in the parser's pool, one after the other
    uint32_t line, chrom, ref_size
    uint32_t alt_offset, alt_size  # from `text`
    uint16_t id_size
    uint8_t is_unordered  # the file does not say that REF is the genome's
    uint8_t anchor  # '<' or '>' if the first or last base of both alleles is still to be taken from the genome


class BadVcf(ValueError):
    """Its arguments are the kind of fault, the line number and the offending field."""


cdef char normal_base[256]  # A, C, G, T or N
memset(normal_base, c"N", 256)
for _letter, _base in zip(bytearray(b"ACGTUacgtu"), bytearray(b"ACGTTACGTT")):
    normal_base[_letter] = _base


cdef inline bint is_allele(const char* text, const char* end) noexcept nogil:
    """Genotyping arrays write D for a deletion, though it is an IUPAC code too."""
    if text == end or (end - text == 1 and text[0] | 32 == c"d"):
        return False
    while text < end and letter_kind[<uint8_t>text[0]] != FOREIGN and text[0] >= c"A":
        text += 1
    return text == end


cdef inline bint trim_alleles(Field* ref, Field* alt) noexcept nogil:
    """Drops the bases that they share at the end, and then at the start. Returns whether ALT's others are all known."""
    cdef Py_ssize_t i
    # Setting bit 5 folds the case of a letter.
    while ref.size and alt.size and ref.text[ref.size - 1] | 32 == alt.text[alt.size - 1] | 32:
        ref.size, alt.size = ref.size - 1, alt.size - 1
    while ref.size and alt.size and ref.text[0] | 32 == alt.text[0] | 32:
        ref.text, ref.size, alt.text, alt.size = ref.text + 1, ref.size - 1, alt.text + 1, alt.size - 1
    for i in range(alt.size):
        if normal_base[<uint8_t>alt.text[i]] == c"N":
            return False
    return True


@cython.final
cdef class VcfParser:
    """Takes text with LF line ends, cut anywhere. `recode` makes an ID UTF-8.

    With `has_marks` the text is whole lines, whose sixth column is Y for a provisional REF, or else any anchor.
    """

    cdef readonly dict chroms  # each name's number
    cdef readonly int64_t lines, rows, symbolic, too_long, odd, repeats
    cdef readonly object first_odd  # as the arguments of BadVcf
    cdef readonly bint has_header
    cdef Buffer alleles, pool
    cdef bytes chrom
    cdef bint has_marks
    cdef Buffer last_row  # its five columns, if rows that repeat them are dropped
    cdef object recode
    cdef uint32_t number
    cdef int columns  # that a row must have; a file cut short may have lost part of an allele
    # A line that goes on in the next piece, with each allele cut off just past the limit and columns 6 to 8 empty.
    cdef Buffer carried
    cdef int tabs
    cdef size_t token

    def __cinit__(self, recode, int64_t lines=0, bint has_marks=False, bint drops_repeats=False):
        self.lines = lines
        self.has_marks = has_marks
        self.last_row = Buffer() if drops_repeats else None
        self.chroms, self.alleles, self.pool, self.chrom, self.carried = {}, Buffer(), Buffer(), b"", Buffer()
        self.recode = recode

    def texts(self):
        return <bytearray>(<char*>self.pool.data)[:self.pool.size] if self.pool.size else bytearray()

    def feed(self, bytes piece not None):
        """Returns the Allele structs of the lines that end in it."""
        cdef const char* text = piece
        cdef const char* end = text + len(piece)
        cdef const char* line_end
        self.alleles.size = 0
        while text < end:
            line_end = <const char*>memchr(text, c"\n", end - text)
            if line_end == NULL:
                self.carry(text, end)
                break
            if self.carried.size:
                self.carry(text, line_end)
                self.carried.room(1)[0] = c"\n"
                self.add_line(<char*>self.carried.data, <char*>self.carried.data + self.carried.size)
                self.carried.size = self.tabs = self.token = 0
            else:
                self.add_line(text, line_end)
            text = line_end + 1
        return self.alleles.to_bytes()

    cdef int carry(self, const char* text, const char* end) except -1:
        cdef uint8_t* out = self.carried.room(end - text)
        while text < end and self.tabs < COUNTED_COLUMNS - 1:
            self.tabs += text[0] == c"\t"
            self.token = 0 if text[0] == c"\t" or (text[0] == c"," and self.tabs == 4) else self.token + 1
            out[0] = text[0]
            out += text[0] == c"\t" or (self.tabs < 5 and self.token <= ALLELE_LIMIT + 1)
            text += 1
        self.carried.size = out - self.carried.data
        if self.carried.size > ROW_LIMIT:
            raise BadVcf("row", self.lines + 1, b"")
        return 0

    cdef int add_line(self, const char* text, const char* end) except -1:
        self.lines += 1
        if text[0] == c"#":
            self.has_header = True
        elif text[0] > c" " or (text < end and text[:end - text].strip()):
            self.add_row(text, end)
        return 0

    cdef int skip_odd(self, str kind, const char* text, const char* end) except -1:
        self.odd += 1
        self.first_odd = self.first_odd or (kind, self.lines, text[:min(end - text, 200)])
        return 0

    cdef bint is_repeat(self, const char* text, size_t size) except -1:
        if size == self.last_row.size and not memcmp(text, self.last_row.data, size):
            return True
        self.last_row.size = 0
        self.last_row.append(text, size)
        return False

    cdef int add_row(self, const char* text, const char* end) except -1:
        cdef const char* fields[COUNTED_COLUMNS + 1]
        cdef Allele allele
        cdef int count = 0
        cdef char mark
        fields[0] = text
        while count < COUNTED_COLUMNS and fields[count] <= end:
            fields[count + 1] = next_of(fields[count], end, c"\t") + 1 if count < COUNTED_COLUMNS - 1 else end
            count += 1
        self.columns = self.columns or max(count, 5)
        if count < self.columns or not 1 < fields[1] - text <= NAME_LIMIT + 1:
            raise BadVcf("columns", self.lines, text[:min(end - text, 200)])
        if fields[1] - 1 - text != len(self.chrom) or memcmp(text, <const char*>self.chrom, len(self.chrom)):
            self.chrom = text[:fields[1] - 1 - text]
            self.number = self.chroms.setdefault(self.chrom, len(self.chroms))
        allele.position, text = 0, fields[1]
        while c"0" <= text[0] <= c"9" and allele.position < 1LL << 36:
            allele.position, text = 10 * allele.position + (text[0] - c"0"), text + 1
        if text == fields[1] or text != fields[2] - 1:
            raise BadVcf("position", self.lines, fields[1][:min(200, fields[2] - 1 - fields[1])])
        if self.last_row is not None and self.is_repeat(fields[0], fields[5] - 1 - fields[0]):
            self.repeats += 1
            return 0
        mark = fields[5][0] if self.has_marks and count > 5 else 0
        allele.is_unordered = mark == c"Y"
        allele.anchor = mark if mark == c"<" or mark == c">" else 0
        self.rows += 1
        if fields[4] - 1 - fields[3] > ALLELE_LIMIT:
            self.too_long += 1
        elif not is_allele(fields[3], fields[4] - 1):
            self.skip_odd("REF", fields[3], fields[4] - 1)
        else:
            allele.position, allele.line, allele.chrom, allele.text = allele.position - 1, self.lines, self.number, -1
            self.add_alleles(&allele, fields)
        return 0

    cdef int add_alleles(self, Allele* allele, const char** fields) except -1:
        cdef const char* text = fields[4]
        cdef const char* end
        cdef Field ref, alt
        cdef int64_t odd = self.odd
        while text < fields[5]:
            end = next_of(text, fields[5] - 1, c",")
            ref.text, ref.size, alt.text, alt.size = fields[3], fields[4] - 1 - fields[3], text, end - text
            if alt.size > ALLELE_LIMIT:
                self.too_long += 1
            elif not is_allele(text, end):
                if text < end and (text[0] in b"<*.[]" or (end - 1)[0] in b">.[]"):
                    self.symbolic += 1
                elif self.odd == odd:
                    self.skip_odd("ALT", text, end)
            elif allele.position < 0:
                return 0 if self.odd > odd else self.skip_odd("position", fields[1], fields[2] - 1)
            elif not trim_alleles(&ref, &alt):  # nothing can be said of an unknown base
                self.symbolic += 1
            else:
                if allele.text < 0:
                    self.add_shared_texts(allele, fields)
                allele.alt_offset, allele.alt_size = self.pool.size - allele.text, end - text
                self.pool.append(text, end - text)
                self.alleles.append(allele, sizeof(Allele))
            text = end + 1
        return 0

    cdef int add_shared_texts(self, Allele* allele, const char** fields) except -1:
        cdef Field name
        name.text, name.size = fields[2], min(fields[3] - 1 - fields[2], <Py_ssize_t>ID_LIMIT)
        if not name.size or not is_plain_text(name, False):
            recoded = self.recode(name.text[:name.size]) or b"."
            name.text, name.size = <bytes?>recoded, len(recoded)
        allele.text, allele.id_size, allele.ref_size = self.pool.size, name.size, fields[4] - 1 - fields[3]
        self.pool.append(name.text, name.size)
        return self.pool.append(fields[3], allele.ref_size)
