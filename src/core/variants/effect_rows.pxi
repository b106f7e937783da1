# Effects as rows of text.

cdef const char* effect_names[5]
effect_names[:] = [b"changed", b"gained", b"lost", b"partner_gained", b"partner_lost"]


cdef Buffer largest_effects(Buffer effects, size_t most):
    """The `most` that change the energy most, and as many partner effects, by p-value; and all that tie."""
    cdef const Effect* listed = <Effect*>effects.data
    cdef Buffer items = Buffer(), chosen = Buffer()
    cdef const Item* order
    cdef Item item
    cdef size_t i
    cdef int of_partners
    with nogil:
        for of_partners in range(2):
            items.size = 0
            for i in range(effects.size // sizeof(Effect)):
                if (listed[i].kind >= PARTNER_GAINED) != of_partners:
                    continue
                item.key, item.value = ~0ULL, i
                if of_partners:
                    memcpy(&item.key, &listed[i].ref.hit.pvalue, 8)  # positive doubles sort as their bits do
                elif listed[i].ref.state != NO_WINDOW and listed[i].alt.state != NO_WINDOW:
                    item.key -= <uint64_t>fabs(<double>listed[i].ref.hit.energy - listed[i].alt.hit.energy)
                items.append(&item, sizeof(Item))
            order = sort_items(items, 64)
            for i in range(items.size // sizeof(Item)):
                if i >= most and order[i].key != order[most - 1].key:
                    break
                chosen.append(listed + order[i].value, sizeof(Effect))
    return chosen


@cython.final
cdef class EffectWriter:
    """`labels` holds for each model: its name, its factor's, its width, and whether it has a partner.

    If `is_exact`, an energy is written in whole units and a p-value as its 64 bits, for Python to read back. With `most`,
    it writes just the effects that a figure might show.
    """

    cdef bint with_names, is_exact
    cdef size_t most
    cdef list texts
    cdef Buffer labels

    def __cinit__(self, labels, bint with_names, bint is_exact, size_t most=0):
        cdef Label label
        cdef bytes text, factor
        self.with_names, self.is_exact, self.texts, self.labels = with_names, is_exact, [], Buffer()
        self.most = most
        for text, factor, label.width, label.has_partner in labels:
            self.texts += [text, factor]
            label.text, label.size, label.factor = text, len(text), factor
            self.labels.append(&label, sizeof(Label))

    cdef tuple rows(self, Buffer effects, View settings, Lines names, const Allele* alleles, const char* pool):
        if self.most:
            effects = largest_effects(effects, self.most)
        cdef Text rows = Text()
        cdef Buffer text = rows.buffer, sizes = Buffer()
        cdef int64_t* size_of = <int64_t*>sizes.zeros(settings.size // sizeof(Setting) * 8)
        cdef size_t count = effects.size // sizeof(Effect), i
        cdef const Effect* effect
        cdef const Setting* setting
        cdef const Allele* allele
        cdef const Label* label
        cdef const Edit* edit
        cdef char* line
        cdef char* out
        with nogil:
            for i in range(count):
                effect = <Effect*>effects.data + i
                edit, setting = effect.edit, effect.edit.setting
                if effect.model >= self.labels.size // sizeof(Label) or <size_t>setting.name >= names.count:
                    raise ValueError("an effect has no name")
                allele, label = alleles + setting.allele, <Label*>self.labels.data + effect.model
                line = <char*>text.room(
                    2 * ROW_ROOM + names.length(setting.name) + allele.id_size + edit.ref.size + edit.alt.size + label.size
                    + strlen(label.factor)
                )
                out = put_integer(put(names.put(line, setting.name), b"\t"), allele.position + 1)
                out = put_bytes(put(out, b"\t"), pool + allele.text, allele.id_size)
                out = put_bytes(put(put_bytes(put(out, b"\t"), edit.ref.text, edit.ref.size), b"\t"), edit.alt.text, edit.alt.size)
                out = put(put(put_bytes(put(out, b"\t"), label.text, label.size), b"\t"), effect_names[effect.kind])
                out = put_integer(put(out, b"\t"), edit.start + setting.shift + site_of(effect).begin)
                out = put_integer(put(out, b"\t"), edit.start + setting.shift + site_of(effect).end)
                out = put(self.put_figures(put_strand(out, &site_of(effect).hit) - 1, effect, label), b"\n")
                text.size += out - line
                size_of[setting - <Setting*>settings.data] += out - line
        return memoryview(rows), count, sizes.to_bytes()

    cdef char* put_figures(self, char* out, const Effect* effect, const Label* label) noexcept nogil:
        """Energy, p-value, context and site, each for both alleles."""
        cdef const Seen* seen
        cdef uint64_t bits
        cdef int field
        for field in range(8):
            seen, out = &effect.alt if field % 2 else &effect.ref, put(out, b"\t")
            if seen.state == NO_WINDOW or (field // 2 == 2 and (seen.state == MISS or not label.has_partner)):
                out = put(out, b".")
            elif field // 2 == 0:
                out = put_signed(out, seen.hit.energy) if self.is_exact else put_decimal(out, <double>seen.hit.energy / NAT)
            elif field // 2 == 1:
                memcpy(&bits, &seen.hit.pvalue, 8)
                out = put_hex(out, bits, 16) if self.is_exact else put_probability(out, seen.hit.pvalue)
            elif field // 2 == 2:
                out = put(out, b"distal") if seen.hit.spacer < 0 else put(out, b"proximal")
            else:
                out = put_site(out, &seen.hit, label.width)
        if not self.with_names:
            return out
        out = put(put(put(out, b"\t"), label.factor), b"\t")
        if effect.ref.state == NO_WINDOW or effect.alt.state == NO_WINDOW:
            return put(out, b".")
        return put_decimal(out, (<double>effect.ref.hit.energy - effect.alt.hit.energy) / NAT / 0.6931471805599453)
