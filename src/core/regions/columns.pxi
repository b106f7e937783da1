# Regions to columns. Plain lines of a table are parsed here, and Python sees to every other line.
# Uses base: buffers number_format

cdef enum:
    MOST_FIELDS = 64
    # A region's strand. The two are bits, so that 3 stands for either.
    PLUS = 1
    MINUS = 2

cdef int64_t COORDINATE_LIMIT = 1LL << 53
MAX_COORDINATE = COORDINATE_LIMIT

cdef struct Field:
    const char* text
    Py_ssize_t size

cdef struct TableLayout:  # io/regions/layouts.py describes these. A column of -1 is absent
    int separator, first, chrom, start, end, name, strand, width, summit, blocks, summit_first
    int columns  # that a plain line has, or 0 for any number
    bint summit_is_offset, one_is_minus, is_gff


cdef inline const char* next_of(const char* text, const char* end, char mark) noexcept nogil:
    """For fields, which are too short to be worth a call to memchr."""
    while text < end and text[0] != mark:
        text += 1
    return text


cdef inline bint is_word(Field field, const char* word) noexcept nogil:
    """`word` is in lower case, and the field in either."""
    cdef Py_ssize_t i
    for i in range(field.size):
        if not word[i] or (field.text[i] | 32 * (c"A" <= field.text[i] <= c"Z")) != word[i]:
            return False
    return not word[field.size]


cdef inline int64_t whole_number(Field field) noexcept nogil:
    """-1 unless it is 1 to 15 digits."""
    cdef int64_t value = 0
    cdef Py_ssize_t i
    if not 0 < field.size <= 15:
        return -1
    for i in range(field.size):
        if not c"0" <= field.text[i] <= c"9":
            return -1
        value = 10 * value + (field.text[i] - c"0")
    return value


cdef inline bint is_plain_text(Field field, bint spaces) noexcept nogil:
    """Printable ASCII. With `spaces`, single ones may stand between words."""
    cdef Py_ssize_t i
    for i in range(field.size):
        if not c" " < field.text[i] < 127 and not (
            spaces and field.text[i] == c" " and 0 < i < field.size - 1 and field.text[i - 1] != c" "
        ):
            return False
    return True


cdef inline bint split_plain(const char* text, const char* end, char separator, Field* fields, int count) noexcept nogil:
    """The first `count` fields, of which the last may be empty. False if a quote does more than enclose a field."""
    cdef const char* stop
    cdef int i, quotes
    for i in range(count):
        stop, quotes = text, 0
        while stop < end and stop[0] != separator:
            quotes += stop[0] == c'"'
            stop += 1
        fields[i].text, fields[i].size = text, stop - text
        if quotes == 2 and text[0] == c'"' and (stop - 1)[0] == c'"':
            fields[i].text, fields[i].size = text + 1, stop - text - 2
        elif quotes and (separator != c"\t" or text[0] == c'"'):
            return False
        # Between spaces, an empty field or a tab would move the columns.
        if separator == c" " and not (is_plain_text(fields[i], False) and (fields[i].size or text == end)):
            return False
        text = min(stop + 1, end)
    return True


cdef inline bint has_columns(const char* text, const char* end, char separator, int columns) noexcept nogil:
    """False too if a quote is left open."""
    cdef bint is_quoted = False
    cdef int found = 1
    if not columns and memchr(text, c'"', end - text) == NULL:
        return True
    while text < end:
        is_quoted ^= text[0] == c'"'
        found += text[0] == separator and not is_quoted
        text += 1
    return not is_quoted and (found == columns or not columns)


cdef bint gff_name(Field attributes, Field* name) noexcept nogil:
    """Of key=value or key "value" pairs. False if they are not plain."""
    cdef const char* text = attributes.text
    cdef const char* end = text + attributes.size
    cdef Field key, value
    cdef int rank, best = 5, seen = 0
    name.size = 0
    while text < end:
        key.text = text = text + (text[0] == c" ")
        while text < end and c" " < text[0] < 127 and text[0] != c"=" and text[0] != c";":
            text += 1
        key.size = text - key.text
        if not key.size or text + 1 >= end or (text[0] != c"=" and text[0] != c" ") or text[1] <= c" ":
            return False
        value.text = text = text + 1 + (text[1] == c'"')
        while text < end and text[0] != c";" and text[0] != c'"':
            text += 1
        value.size = text - value.text
        text += text < end and text[0] == c'"'
        if text < end and text[0] != c";":
            return False
        text += 1
        rank = 0 if is_word(key, b"name") else 1 if is_word(key, b"id") else 2 if is_word(key, b"gene_name") else (
            3 if is_word(key, b"gene_id") else 4 if is_word(key, b"transcript_id") else 5
        )
        if rank < best and value.size and not seen >> rank & 1:
            name[0], best = value, rank
        seen |= 1 << rank
    return not name.size or memchr(name.text, c"%", name.size) == NULL


@cython.final
cdef class RegionColumns:
    """Gathers regions in input order. With `around` from 0 up, each becomes its summit or centre and that much more."""

    cdef readonly dict chroms  # each name's number
    cdef readonly int64_t count, summits
    cdef Buffer numbers, starts, ends, strands, names
    cdef Buffer uncut  # with `around`, each one's start and end as given, if they are wanted
    cdef int64_t around, number
    cdef bint with_names
    cdef bytes chrom  # of the last region
    cdef dict known

    def __cinit__(self, int64_t around, bint with_names, bint with_uncut):
        self.uncut = Buffer() if with_uncut else None
        self.around, self.with_names, self.chroms, self.known, self.chrom = around, with_names, {}, {}, b"\n"
        self.numbers, self.starts, self.ends, self.strands, self.names = Buffer(), Buffer(), Buffer(), Buffer(), Buffer()

    def columns(self):
        """Chromosome numbers, starts and ends as int64; a byte for each strand; and a line for each name."""
        return [(<Buffer>each).to_bytes() for each in (self.numbers, self.starts, self.ends, self.strands, self.names)]

    def uncut_spans(self):
        return self.uncut.to_bytes() if self.uncut is not None else b""

    def strands_from(self, size_t first):
        """How many regions from this one on have a strand, and how many of those the minus strand."""
        strands = self.strands.data[first:self.strands.size] if first < self.strands.size else b""
        return len(strands) - strands.count(0), strands.count(<int>MINUS)

    def add(self, bytes chrom not None, int64_t start, int64_t end, bytes name not None, int64_t summit, uint8_t strand):
        """Texts are UTF-8. A summit of -1 is none."""
        cdef Field chrom_field, name_field
        if not 0 <= start <= end <= COORDINATE_LIMIT or strand > MINUS or b"\n" in name:
            raise ValueError("region out of range")
        chrom_field.text, chrom_field.size, name_field.text, name_field.size = chrom, len(chrom), name, len(name)
        self.append(chrom_field, start, end, name_field, summit, strand)

    cdef int append(self, Field chrom, int64_t start, int64_t end, Field name, int64_t summit, uint8_t strand) except -1:
        cdef char* out
        cdef Py_ssize_t dots = 0
        if chrom.size != len(self.chrom) or memcmp(chrom.text, <const char*>self.chrom, chrom.size):
            self.chrom = chrom.text[:chrom.size]
            if (number := self.known.get(self.chrom)) is None:
                number = self.known[self.chrom] = self.chroms[self.chrom.decode()] = len(self.chroms)
            self.number = number
        if self.with_names:
            out = <char*>self.names.room(name.size + chrom.size + 48)
            while dots < name.size and name.text[dots] in b". ":
                dots += 1
            if dots < name.size:
                out = put_bytes(out, name.text, name.size)
            else:
                out = put_integer(put(put_bytes(out, chrom.text, chrom.size), b":"), start + 1)
                out = put_integer(put(out, b"-"), end)
            self.names.size = <uint8_t*>put(out, b"\n") - self.names.data
        if self.around >= 0:
            if self.uncut is not None:
                self.uncut.append(&start, 8)
                self.uncut.append(&end, 8)
            self.summits += summit >= 0
            summit = summit if summit >= 0 else (start + end) // 2
            start, end = max(0, summit - self.around), min(COORDINATE_LIMIT, summit + self.around + 1)
        self.numbers.append(&self.number, 8)
        self.starts.append(&start, 8)
        self.ends.append(&end, 8)
        self.strands.append(&strand, 1)
        self.count += 1
        return 0

    def add_lines(self, bytes lines not None, Py_ssize_t offset, TableLayout layout):
        """Takes lines from this offset on for as long as they are plain, and returns the offset reached."""
        cdef const char* origin = lines
        cdef const char* end = origin + len(lines)
        cdef const char* line = origin + max(0, min(offset, len(lines)))
        cdef const char* line_end
        cdef Field storage[MOST_FIELDS + 1]
        cdef Field* fields = storage + 1  # so that an absent column is an empty field
        layout.name = layout.name if self.with_names else -1
        layout.summit = layout.summit if self.around >= 0 else -1
        columns = layout.chrom, layout.start, layout.end, layout.name, layout.strand, layout.width, layout.summit, layout.blocks
        cdef int count = max(columns) + 1 + (layout.is_gff and self.with_names)
        if count > MOST_FIELDS or min(columns) < -1:
            return offset
        storage[0].text, storage[0].size = origin, 0
        while line < end:
            line_end = <const char*>memchr(line, c"\n", end - line)
            if line_end == NULL or not split_plain(line, line_end, layout.separator, fields, count):
                break
            # GFF's attributes have quotes in every line, and no line end among them.
            if (layout.columns or not layout.is_gff) and not has_columns(line, line_end, layout.separator, layout.columns):
                break
            if not self.add_row(fields, &layout):
                break
            line = line_end + 1
        return line - origin

    cdef inline int add_row(self, const Field* fields, const TableLayout* layout) except -1:
        cdef Field chrom = fields[layout.chrom], name = fields[layout.name], mark = fields[layout.strand]
        cdef int64_t start = whole_number(fields[layout.start]) - layout.first, end = whole_number(fields[layout.end])
        cdef int64_t summit = -1
        cdef uint8_t strand = 0
        cdef Field lead = fields[0]
        # The line may be a remark, which starts with '#', '@', a space, 'track' or 'browser'.
        if lead.size and (lead.text[0] in b"#@>" or lead.text[0] <= c" "):
            return False
        lead.size = min(lead.size, 5)
        if is_word(lead, b"track") or is_word(lead, b"brows"):
            return False
        if not 0 <= start <= end or not chrom.size or not is_plain_text(chrom, False):
            return False
        if fields[layout.width].size and whole_number(fields[layout.width]) != end - start:
            return False
        if fields[layout.blocks].size and not is_word(fields[layout.blocks], b"1"):
            return False
        if layout.is_gff:  # Python notes the features that may be a whole record
            if not start or memchr(chrom.text, c"%", chrom.size) != NULL:
                return False
            if self.with_names and (fields[layout.name + 1].size or not gff_name(name, &name)):
                return False
        if not is_plain_text(name, True):
            return False
        if fields[layout.summit].size and not is_word(fields[layout.summit], b"-1"):
            summit = whole_number(fields[layout.summit])
            if summit < 0:
                return False
            summit += start * layout.summit_is_offset - layout.summit_first
            if not start <= summit <= end:
                return False
        if is_word(mark, b"+") or is_word(mark, b"0" if layout.one_is_minus else b"1"):
            strand = PLUS
        elif is_word(mark, b"-") or is_word(mark, b"1" if layout.one_is_minus else b"-1"):
            strand = MINUS
        elif mark.size and not is_word(mark, b".") and not is_word(mark, b"*"):
            return False
        self.append(chrom, start, end, name, summit, strand)
        return True
