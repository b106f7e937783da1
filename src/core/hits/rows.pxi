# Hits to rows of text.
# Uses base: kernel buffers number_format; sequence: block; scoring: partner gate

cdef enum RowFormat:
    TSV
    BED
    GFF3
    FIMO

cdef enum:
    ROW_ROOM = 384  # for all of a row but its names

cdef struct Label:
    const char* text
    size_t size
    const char* factor  # as the end of a row spells it
    int width
    bint has_partner
    int64_t neutral  # the energy of a k-mer as likely under the model as under the background

cdef struct Chances:
    double pvalue
    const double* qvalue  # NULL if there are none

cdef char four_reversed[256][4]
for _place in range(1024):
    four_reversed[_place // 4][_place % 4] = ord("TGCA"[_place // 4 >> 6 - _place % 4 * 2 & 3])

cdef uint8_t plain_in_gff3[256]
for _letter in bytearray(b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.:^*$@!+_?-|"):
    plain_in_gff3[_letter] = True

cdef uint8_t plain_in_attributes[256]
for _letter in range(256):
    plain_in_attributes[_letter] = chr(_letter) not in "%;=&,"


cdef inline char* put_bases(char* out, uint64_t bases, int count, bint reverse) noexcept nogil:
    """1 to 32 of them. The strand is a coin toss, so it is applied by arithmetic and not by a branch."""
    cdef const char* letters = &four_reversed[0][0] if reverse else &four_letters[0][0]
    cdef int shift = 56 * reverse, step = 8 - 16 * reverse, i
    # The reverse strand reads bytes from the top down, so its last base is moved there. Letters are written 16 at a time,
    # so that few widths branch, and those too many are overwritten.
    bases <<= (64 - 2 * count) * reverse
    for i in range(4):
        memcpy(out + 4 * i, letters + 4 * (bases >> (shift + i * step) & 255), 4)
    for i in range(4, 8 if count > 16 else 4):
        memcpy(out + 4 * i, letters + 4 * (bases >> (shift + i * step) & 255), 4)
    return out + count


cdef inline char* put_site(char* out, const Hit* hit, int width) noexcept nogil:
    if width <= 32:
        return put_bases(out, hit.bases[0], width, hit.reverse)
    if hit.reverse:
        return put_bases(put_bases(out, hit.bases[1], width - 32, True), hit.bases[0], 32, True)
    return put_bases(put_bases(out, hit.bases[0], 32, False), hit.bases[1], width - 32, False)


def site_letters(batch, bytes widths not None):
    """Each hit's bases as read on its own strand, padded with zeros to the widest of the models' `widths`."""
    cdef View hits = View(batch)
    cdef const uint8_t* width_of = widths
    cdef size_t count = hits.size // sizeof(Hit), models = len(widths), widest = max(widths), i
    cdef bytearray letters = blank_bytearray(count * widest)
    cdef char* out = PyByteArray_AsString(letters)
    cdef char site[2 * WIDTH_LIMIT]
    cdef Hit hit
    if widest > WIDTH_LIMIT or not min(widths):
        raise ValueError("width out of range")
    with nogil:
        for i in range(count):
            memcpy(&hit, hits.data + i * sizeof(Hit), sizeof(Hit))
            if hit.model >= models:
                raise ValueError("a hit has no model")
            memset(put_site(site, &hit, width_of[hit.model]), 0, WIDTH_LIMIT)
            memcpy(out + i * widest, site, widest)
    return letters


def unpadded(texts, size_t size):
    """For texts that zeros pad to one size: an int64 for where each starts and one for their end, and their letters."""
    cdef View view = View(texts)
    cdef Buffer offsets = Buffer(), letters = Buffer()
    cdef size_t count = view.size // max(size, 1), i, j
    cdef int64_t* ends = <int64_t*>offsets.zeros(8 * (count + 1))
    cdef uint8_t* out = letters.room(view.size)
    cdef uint8_t length
    if size > WIDTH_LIMIT:
        raise ValueError("width out of range")
    with nogil:
        for i in range(count):
            memcpy(out + ends[i], view.data + i * size, size)
            length = 0
            for j in range(i * size, (i + 1) * size):
                length += view.data[j] != 0
            ends[i + 1] = ends[i] + length
    letters.size = ends[count]
    letters.trim()
    return offsets, letters


def spelled(bounds, bytes words not None, places):
    """Word i lies between the int64 bounds[i] and bounds[i + 1]. Gives int32 bounds and letters for the int32 `places`."""
    cdef View listed = View(bounds), chosen = View(places)
    cdef Buffer offsets = Buffer(), letters = Buffer()
    cdef const int64_t* edges = <int64_t*>listed.data
    cdef const int32_t* word_of = <int32_t*>chosen.data
    cdef int64_t known = listed.size // 8 - 1, count = chosen.size // 4, size = len(words), total = 0, word, i
    cdef int32_t* ends = <int32_t*>offsets.room(4 * (count + 1))
    cdef const char* source = words
    cdef char* out
    with nogil:
        ends[0] = 0
        for i in range(count):
            word = word_of[i]
            if not (0 <= word < known and 0 <= edges[word] <= edges[word + 1] <= size - PIECE):
                raise ValueError("a place has no word, or the words lack their padding")
            total += edges[word + 1] - edges[word]
            ends[i + 1] = <int32_t>total
        if total >= 0x80000000LL:
            raise OverflowError
        out = <char*>letters.room(total + PIECE)
        for i in range(count):
            put_padded(out + ends[i], source + edges[word_of[i]], ends[i + 1] - ends[i])
    offsets.size, letters.size = 4 * (count + 1), total
    return offsets, letters


cdef inline char* put_escaped(char* out, const char* text, size_t size, const uint8_t* is_plain) noexcept nogil:
    cdef const char* hexadecimal = b"0123456789ABCDEF"
    cdef uint8_t byte
    cdef size_t i
    for i in range(size):
        byte = text[i]
        if is_plain[byte]:
            out[0] = byte
            out += 1
        else:
            out[0], out[1], out[2] = c"%", hexadecimal[byte >> 4], hexadecimal[byte & 15]
            out += 3
    return out


cdef inline char* put_strand(char* out, const Hit* hit) noexcept nogil:
    # The strand picks three bytes of one string, with no branch.
    return put_bytes(out, <const char*>b"\t+\t-\t" + 2 * hit.reverse, 3)


cdef inline char* put_detector(char* out, const Hit* hit) noexcept nogil:
    return put_bytes(out, <const char*>b"DCDUCB" + 2 * hit.detector, 2)


cdef inline char* put_bits(char* out, const Hit* hit, const Label* label) noexcept nogil:
    return put_decimal(out, (label.neutral - hit.energy) / UNITS_PER_BIT)


@cython.final
cdef class Labels:
    """For each model: its name and its factor's as the format spells them, width, has_partner, neutral."""

    cdef list texts
    cdef Buffer listed

    def __cinit__(self, labels):
        cdef Label label
        cdef bytes text, factor
        self.texts, self.listed = [], Buffer()
        for text, factor, label.width, label.has_partner, label.neutral in labels:
            label.size = len(text)
            text += bytes(PIECE)
            self.texts += [text, factor]
            label.text, label.factor = text, factor
            self.listed.append(&label, sizeof(Label))

    cdef inline const Label* of(self, size_t model) except NULL nogil:
        if model >= self.listed.size // sizeof(Label):
            with gil:
                raise ValueError("a hit has no model")
        return <Label*>self.listed.data + model


@cython.final
cdef class RowWriter:
    cdef RowFormat layout
    cdef Labels labels
    cdef bint with_bits

    def __cinit__(self, str layout, labels, bint with_bits):
        self.layout = <RowFormat><int>("tsv", "bed", "gff3", "fimo").index(layout)
        self.labels, self.with_bits = Labels(labels), with_bits

    def rows(self, batch, pvalues, bytes names not None, int64_t first_record, qvalues, bytes regions not None):
        """`names` has a line for each record from `first_record` on; `pvalues` is doubles, and so is `qvalues` or None.

        `regions` is empty, or has a line for each hit. It then ends the row, with the factor's name.
        """
        cdef View hits = View(batch), chance_view = View(pvalues), extra = View(b"" if qvalues is None else qvalues)
        cdef size_t count = hits.size // sizeof(Hit), i
        cdef bytes padded = names + bytes(PIECE)
        cdef const char* name = padded
        cdef const char* names_end = name + len(names)
        cdef const char* name_end = <const char*>memchr(name, c"\n", names_end - name)
        cdef const char* region = regions
        cdef const char* regions_end = region + len(regions)
        cdef const char* region_end
        cdef const Hit* hit
        cdef const Label* label
        cdef Chances chances = Chances(0, NULL)
        cdef char* out
        cdef Text rows = Text()
        cdef Buffer text = rows.buffer
        if <size_t>chance_view.size != 8 * count or (extra.size and extra.size != chance_view.size):
            raise ValueError("one p-value and q-value a hit expected")
        with nogil:
            for i in range(count):
                hit = <Hit*>hits.data + i
                while first_record < hit.record and name_end != NULL:
                    name = name_end + 1
                    name_end = <const char*>memchr(name, c"\n", names_end - name)
                    first_record += 1
                if name_end == NULL:
                    raise ValueError("a hit has no name")
                label = self.labels.of(hit.model)
                chances.pvalue = (<double*>chance_view.data)[i]
                if extra.size:
                    chances.qvalue = <double*>extra.data + i
                out = <char*>text.room(ROW_ROOM + 3 * (name_end - name) + label.size)
                if self.layout == GFF3:
                    out = self.gff3_row(put_escaped(out, name, name_end - name, plain_in_gff3), hit, label, chances)
                elif self.layout == FIMO:
                    out = put(put_bytes(out, label.text, label.size), b"\t")
                    out = self.fimo_row(put_bytes(out, name, name_end - name), hit, label, chances)
                else:
                    out = self.bed_row(put_padded(out, name, name_end - name), hit, label, chances)
                if region < regions_end:
                    region_end = <const char*>memchr(region, c"\n", regions_end - region)
                    if region_end == NULL:
                        raise ValueError("a hit has no region")
                    text.size = <uint8_t*>out - text.data
                    out = <char*>text.room(3 * (region_end - region) + strlen(label.factor) + 16)
                    if self.layout == GFF3:
                        out = put_escaped(put(out, b";region="), region, region_end - region, plain_in_attributes)
                    else:
                        out = put_bytes(put(out, b"\t"), region, region_end - region)
                    out, region = put(out, label.factor), region_end + 1
                text.size = <uint8_t*>put(out, b"\n") - text.data
        return memoryview(rows)

    cdef inline char* bed_row(self, char* out, const Hit* hit, const Label* label, Chances chances) noexcept nogil:
        out = put_integer(put(out, b"\t"), hit.start)
        out = put_integer(put(out, b"\t"), hit.start + label.width)
        out = put_padded(put(out, b"\t"), label.text, label.size)
        out = put_strand(put_small(put(out, b"\t"), bed_score(chances.pvalue)), hit)
        if self.layout == BED:
            return out - 1
        out = put_probability(put(put_decimal(out, <double>hit.energy / NAT), b"\t"), chances.pvalue)
        out = put_detector(put(out, b"\t"), hit)
        if hit.spacer != NO_SPACER:
            out = put_integer(put(out, b"\tproximal\t"), hit.spacer)
        elif label.has_partner:
            out = put(out, b"\tdistal\t.")
        else:
            out = put(out, b"\t.\t.")
        out = put_site(put(out, b"\t"), hit, label.width)
        if self.with_bits:
            out = put_bits(put(out, b"\t"), hit, label)
        if chances.qvalue != NULL:
            out = put_probability(put(out, b"\t"), chances.qvalue[0])
        return out

    cdef char* gff3_row(self, char* out, const Hit* hit, const Label* label, Chances chances) noexcept nogil:
        out = put_integer(put(out, b"\tcondpwm\tTF_binding_site\t"), hit.start + 1)
        out = put_integer(put(out, b"\t"), hit.start + label.width)
        out = put_strand(put_small(put(out, b"\t"), bed_score(chances.pvalue)), hit)
        out = put_bytes(put(out, b".\tName="), label.text, label.size)
        out = put_decimal(put(out, b";energy="), <double>hit.energy / NAT)
        out = put_probability(put(out, b";pvalue="), chances.pvalue)
        out = put_detector(put(out, b";detector="), hit)
        if hit.spacer != NO_SPACER:
            out = put_integer(put(out, b";context=proximal;spacer="), hit.spacer)
        elif label.has_partner:
            out = put(out, b";context=distal")
        out = put_site(put(out, b";site="), hit, label.width)
        if self.with_bits:
            out = put_bits(put(out, b";bits="), hit, label)
        if chances.qvalue != NULL:
            out = put_probability(put(out, b";qvalue="), chances.qvalue[0])
        return out

    cdef char* fimo_row(self, char* out, const Hit* hit, const Label* label, Chances chances) noexcept nogil:
        out = put_integer(put(out, b"\t"), hit.start + 1)
        out = put_integer(put(out, b"\t"), hit.start + label.width)
        out = put_bits(put_strand(out, hit), hit, label)
        out = put(put_probability(put(out, b"\t"), chances.pvalue), b"\t")
        if chances.qvalue != NULL:
            out = put_probability(out, chances.qvalue[0])
        return put_site(put(out, b"\t"), hit, label.width)
