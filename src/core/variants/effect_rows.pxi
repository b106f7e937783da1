# Effects as records that stand alone, and those as rows of text.
# Uses base: kernel buffers number_format; scoring: gate; hits: rows; answers: cell_rows; variants: vcf edits
#   site_changes

cdef struct Change:
    Hit ref, alt  # on each allele. Only the model, strand, energy, spacer and bases count
    double ref_pvalue, alt_pvalue
    int64_t allele, start, end
    int64_t ref_text, alt_text  # where the alleles lie in the parser's pool
    uint32_t ref_size, alt_size, chrom
    uint8_t kind, reverse, ref_state, alt_state

cdef const char* effect_names[5]
effect_names[:] = [b"changed", b"gained", b"lost", b"partner_gained", b"partner_lost"]
EFFECT_NAMES = tuple([effect_names[_place].decode() for _place in range(5)])


cdef inline void set_side(Hit* hit, const Seen* seen, uint32_t model) noexcept nogil:
    if seen.state != NO_WINDOW:
        hit[0] = seen.hit
    hit.model = model


cdef void describe_change(const Effect* effect, const char* pool, Change* change) noexcept nogil:
    """`change` is all zeros."""
    cdef const Edit* edit = effect.edit
    cdef const Seen* site = site_of(effect)
    set_side(&change.ref, &effect.ref, effect.model)
    set_side(&change.alt, &effect.alt, effect.model)
    change.ref_pvalue, change.alt_pvalue = effect.ref.pvalue, effect.alt.pvalue
    change.ref_state, change.alt_state = effect.ref.state, effect.alt.state
    change.allele, change.chrom = edit.setting.allele, edit.setting.chrom
    change.start = edit.start + edit.setting.shift + site.begin
    change.end = edit.start + edit.setting.shift + site.end
    change.ref_text, change.ref_size = edit.ref.text - pool, edit.ref.size
    change.alt_text, change.alt_size = edit.alt.text - pool, edit.alt.size
    change.kind, change.reverse = effect.kind, site.hit.reverse


@cython.final
cdef class EffectWriter:
    """`labels` are as a RowWriter's; `alleles` and `pool` are the parser's."""

    cdef Labels labels
    cdef View alleles, pool
    cdef bint with_names

    def __cinit__(self, labels, alleles, pool, bint with_names):
        self.labels, self.alleles, self.pool, self.with_names = Labels(labels), View(alleles), View(pool), with_names

    def rows(self, changes, Lines chroms not None):
        """The text of a Comparer's Changes, and an int64 for each, the size of its row."""
        cdef View view = View(changes)
        cdef Text text = Text()
        cdef Buffer sizes = Buffer()
        cdef size_t count = view.size // sizeof(Change), i
        cdef int64_t* size_of = <int64_t*>sizes.zeros(8 * count)
        cdef const char* pool = <char*>self.pool.data
        cdef const Change* change
        cdef const Allele* allele
        cdef const Label* label
        cdef char* line
        cdef char* out
        with nogil:
            for i in range(count):
                change = <Change*>view.data + i
                if change.chrom >= chroms.count:
                    raise ValueError("an effect has no name")
                allele, label = <Allele*>self.alleles.data + change.allele, self.labels.of(change.ref.model)
                line = <char*>text.buffer.room(
                    2 * ROW_ROOM + chroms.length(change.chrom) + allele.id_size + change.ref_size + change.alt_size
                    + label.size + strlen(label.factor)
                )
                out = put_integer(put(chroms.put(line, change.chrom), b"\t"), allele.position + 1)
                out = put_bytes(put(out, b"\t"), pool + allele.text, allele.id_size)
                out = put_bytes(put(out, b"\t"), pool + change.ref_text, change.ref_size)
                out = put_bytes(put(out, b"\t"), pool + change.alt_text, change.alt_size)
                out = put(put(put_bytes(put(out, b"\t"), label.text, label.size), b"\t"), effect_names[change.kind])
                out = put_integer(put(put_integer(put(out, b"\t"), change.start), b"\t"), change.end)
                out = put(out, b"\t-") if change.reverse else put(out, b"\t+")
                out = put(self.put_figures(out, change, label), b"\n")
                size_of[i] = out - line
                text.buffer.size += out - line
        return memoryview(text), sizes.to_bytes()

    cdef char* put_figures(self, char* out, const Change* change, const Label* label) noexcept nogil:
        """Energy, p-value, context and site, each for both alleles."""
        cdef const Hit* hit
        cdef int field, state
        for field in range(8):
            hit = &change.alt if field % 2 else &change.ref
            state = change.alt_state if field % 2 else change.ref_state
            out = put(out, b"\t")
            if state == NO_WINDOW or (field // 2 == 2 and (state == MISS or not label.has_partner)):
                out = put(out, b".")
            elif field // 2 == 0:
                out = put_decimal(out, <double>hit.energy / NAT)
            elif field // 2 == 1:
                out = put_probability(out, change.alt_pvalue if field % 2 else change.ref_pvalue)
            elif field // 2 == 2:
                out = put(out, b"distal") if hit.spacer < 0 else put(out, b"proximal")
            else:
                out = put_site(out, hit, label.width)
        if not self.with_names:
            return out
        out = put(put(out, label.factor), b"\t")
        if change.ref_state == NO_WINDOW or change.alt_state == NO_WINDOW:
            return put(out, b".")
        return put_decimal(out, (<double>change.ref.energy - change.alt.energy) / UNITS_PER_BIT)
