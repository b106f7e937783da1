# GTF and GFF3, reduced as they are read to genes, transcripts and exons.
# Uses base: buffers; regions: columns

cdef enum:  # attributes
    FEATURE_ID
    PARENT
    FEATURE_NAME
    GENE_ID
    TRANSCRIPT_ID
    GENE_NAME
    ATTRIBUTES

cdef enum Tier:
    UNDECLARED  # only its exons name it
    GENE
    TRANSCRIPT
    OTHER_CHILD  # of a gene. It is a transcript if it has exons
    PART

cdef struct Extent:
    int64_t start, end

cdef struct Exon:
    int64_t node, start, end


GENE_TIERS = GENE, OTHER_CHILD


class BadFeature(ValueError):
    """Its arguments are the kind of fault and the line's text."""


cdef inline bint ends_with(Field field, const char* word) noexcept nogil:
    cdef Py_ssize_t size = strlen(word)
    return field.size >= size and is_word(Field(field.text + field.size - size, size), word)


cdef inline Tier tier_of(Field kind) noexcept nogil:
    if ends_with(kind, b"exon") or is_word(kind, b"cds") or ends_with(kind, b"utr") or ends_with(kind, b"_codon"):
        return PART
    if ends_with(kind, b"rna") or ends_with(kind, b"transcript") or ends_with(kind, b"gene_segment"):
        return TRANSCRIPT
    return GENE if ends_with(kind, b"gene") else OTHER_CHILD


cdef inline int attribute_of(Field key) noexcept nogil:
    if is_word(key, b"id"):
        return FEATURE_ID
    if is_word(key, b"parent"):
        return PARENT
    if is_word(key, b"name"):
        return FEATURE_NAME
    if is_word(key, b"gene_id") or is_word(key, b"geneid"):
        return GENE_ID
    if is_word(key, b"transcript_id"):
        return TRANSCRIPT_ID
    if is_word(key, b"gene_name") or is_word(key, b"gene_symbol") or is_word(key, b"gene") or is_word(key, b"locus"):
        return GENE_NAME
    return ATTRIBUTES


cdef bint read_attributes(const char* text, const char* end, Field* values, bint keys_only) noexcept nogil:
    """Of key=value or key "value" pairs; returns whether they are GFF3's. `keys_only` stops once the owner is known."""
    cdef Field key, value
    cdef bint is_gff3 = False, is_quoted
    cdef int which
    for which in range(ATTRIBUTES + 1):
        values[which] = Field(text, 0)
    while text < end:
        while text < end and (text[0] == c" " or text[0] == c";" or text[0] == c'"'):
            text += 1
        key.text = text
        while text < end and text[0] != c"=" and text[0] != c" " and text[0] != c";":
            text += 1
        key.size = text - key.text
        is_gff3 |= text < end and text[0] == c"="
        text += text < end and text[0] != c";"
        is_quoted = False
        while text < end and (text[0] == c" " or text[0] == c'"'):
            is_quoted |= text[0] == c'"'
            text += 1
        if is_quoted and (text == end or text[0] == c";"):  # an empty value
            continue
        value.text = text
        text = next_of(text, end, c'"' if is_quoted else c";")
        value.size = text - value.text
        while value.size and <uint8_t>value.text[value.size - 1] <= c" ":  # padding
            value.size -= 1
        which = attribute_of(key)
        if not values[which].size:
            values[which] = value
        if keys_only and (values[PARENT].size if is_gff3 else values[GENE_ID].size and values[TRANSCRIPT_ID].size):
            break
    return is_gff3


cdef inline bytes text_of(Field field):
    return field.text[:field.size]


@cython.final
cdef class FeatureParser:
    """A node is a gene or a transcript: its chromosome, strand, own identifier, parent's, gene_id, gene's name and Tier.

    In GTF a transcript's parent is its gene_id. A node that only its exons name has no parent.
    """

    cdef readonly list nodes
    cdef readonly int64_t lines, unstranded
    cdef readonly bint is_gff3, has_ended
    cdef dict numbers, shared
    cdef Buffer extents, exons, key, last_key
    cdef int64_t last_node

    def __cinit__(self, int64_t lines):
        self.lines = lines
        self.nodes, self.numbers, self.shared = [], {}, {}
        self.extents, self.exons, self.key, self.last_key = Buffer(), Buffer(), Buffer(), Buffer()

    @property
    def exon_count(self):
        return self.exons.size // sizeof(Exon)

    def columns(self):
        """Two int64 for each node, and three for each exon: its node, start and end."""
        return self.extents.to_bytes(), self.exons.to_bytes()

    def feed(self, bytes block not None):
        """Takes whole lines."""
        cdef const char* text = block
        cdef const char* end = text + len(block)
        cdef const char* line_end
        while text < end and not self.has_ended:
            line_end = <const char*>memchr(text, c"\n", end - text)
            line_end = end if line_end == NULL else line_end
            self.lines += 1
            if text[0] == c">" or is_word(Field(text, min(line_end - text, 7)), b"##fasta"):
                self.has_ended = True
            elif text[0] != c"#" and text < line_end:
                self.add_line(text, line_end)
            text = line_end + 1

    cdef bytes shared_text(self, Field field):
        """One object for each distinct text, since most come again for each transcript."""
        cdef bytes text = text_of(field)
        return self.shared.setdefault(text, text)

    cdef int make_key(self, const Field* fields, Field own, Field scope) except -1:
        """Identifiers may come again on another chromosome or strand, or in another scope."""
        cdef Field parts[4]
        cdef int i
        parts[0], parts[1], parts[2], parts[3] = fields[0], fields[6], own, scope
        self.key.size = 0
        for i in range(4):
            self.key.append(parts[i].text, parts[i].size)
            self.key.append(b"\t", 1)
        return 0

    cdef int64_t node_for(self, const Field* fields, Field own, Field scope) except -1:
        """Its number, which is len(nodes) if it is new."""
        self.make_key(fields, own, scope)
        if self.key.size != self.last_key.size or memcmp(self.key.data, self.last_key.data, self.key.size):
            self.last_node = self.numbers.setdefault(self.key.to_bytes(), len(self.nodes))
            self.key, self.last_key = self.last_key, self.key
        return self.last_node

    cdef bint is_known_as(self, const Field* fields, Field own, Tier tier) except -1:
        self.make_key(fields, own, Field(own.text, 0))
        node = self.numbers.get(self.key.to_bytes())
        return node is not None and self.nodes[node][6] == tier

    cdef int describe(self, int64_t node, const Field* fields, Field own, Field parent, const Field* values, Tier tier) except -1:
        cdef Field name = values[GENE_NAME] if values[GENE_NAME].size or parent.size else values[FEATURE_NAME]
        cdef Extent unset = Extent(INT64_MAX, 0)
        if node == len(self.nodes):
            self.nodes.append(None)
            self.extents.append(&unset, sizeof(Extent))
        self.nodes[node] = (
            self.shared_text(fields[0]), fields[6].text[0] == c"-", text_of(own), self.shared_text(parent),
            self.shared_text(values[GENE_ID]), self.shared_text(name), <int>tier,
        )
        return 0

    cdef int cover(self, int64_t node, Extent span, bint is_exon) except -1:
        cdef Extent* extent = <Extent*>self.extents.data + node
        cdef Exon exon = Exon(node, span.start, span.end)
        extent.start = min(extent.start, span.start)
        extent.end = max(extent.end, span.end)
        return self.exons.append(&exon, sizeof(Exon)) if is_exon else 0

    cdef int add_line(self, const char* line, const char* end) except -1:
        cdef const char* text = line
        cdef Field fields[8]
        cdef Field values[ATTRIBUTES + 1]
        cdef int i
        for i in range(8):
            fields[i].text = text
            text = next_of(text, end, c"\t")
            fields[i].size = text - fields[i].text
            if text == end:
                if line[:end - line].strip():
                    raise BadFeature("columns", line[:min(end - line, 200)])
                return 0
            text += 1
        cdef Tier tier = tier_of(fields[2])
        if tier == OTHER_CHILD:
            if not (read_attributes(text, end, values, False) and values[FEATURE_ID].size and values[PARENT].size):
                return 0
            if not (self.is_known_as(fields, values[PARENT], GENE) or self.is_known_as(fields, values[FEATURE_ID], UNDECLARED)):
                return 0
        cdef Extent span = Extent(whole_number(fields[3]) - 1, whole_number(fields[4]))
        if not 0 <= span.start <= span.end:
            raise BadFeature("span", line[:min(end - line, 200)])
        if not (is_word(fields[6], b"+") or is_word(fields[6], b"-")):
            self.unstranded += tier != PART
            return 0
        cdef bint is_named
        if read_attributes(text, end, values, tier == PART):
            self.is_gff3 = True
            is_named = self.add_gff3(fields, values, tier, span)
        else:
            is_named = self.add_gtf(fields, values, tier, span, Field(text, end - text))
        if not is_named:
            raise BadFeature("owner", line[:min(end - line, 200)])
        return 0

    cdef bint add_gtf(self, const Field* fields, Field* values, Tier tier, Extent span, Field attributes) except -1:
        """Returns whether it says whose it is."""
        cdef Field none = Field(attributes.text, 0), owner = none if tier == GENE else values[TRANSCRIPT_ID]
        if not (owner.size or values[GENE_ID].size):
            return False
        cdef int64_t node = self.node_for(fields, owner, values[GENE_ID])
        if node == len(self.nodes):
            read_attributes(attributes.text, attributes.text + attributes.size, values, False)
            if owner.size:
                self.describe(node, fields, owner, values[GENE_ID], values, TRANSCRIPT)
            else:
                self.describe(node, fields, values[GENE_ID], none, values, GENE)
        self.cover(node, span, ends_with(fields[2], b"exon"))
        return True

    cdef bint add_gff3(self, const Field* fields, const Field* values, Tier tier, Extent span) except -1:
        cdef const char* text = values[PARENT].text
        cdef const char* end = text + values[PARENT].size
        cdef Field none = Field(text, 0), owner
        cdef bint is_exon = ends_with(fields[2], b"exon")
        cdef int64_t node
        if tier != PART or text == end:
            owner = values[FEATURE_ID] if values[FEATURE_ID].size else values[GENE_ID] if values[GENE_ID].size else values[FEATURE_NAME]
            if not owner.size:
                return tier == PART
            node = self.node_for(fields, owner, none)
            self.describe(node, fields, owner, values[PARENT], values, tier)
            self.cover(node, span, False)
            return True
        while text < end:
            owner = Field(text, next_of(text, end, c",") - text)
            node = self.node_for(fields, owner, none)
            if node == len(self.nodes):
                self.describe(node, fields, owner, none, values, UNDECLARED)
            self.cover(node, span, is_exon)
            # An exon may belong to several transcripts. A CDS's second parent may be its protein.
            text = text + owner.size + 1 if is_exon else end
        return True
