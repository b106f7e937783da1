# What alleles do to sites. The engine scans just the bases around each, which leaves a few models to look at closely.
# Uses base: kernel buffers sort; regions: columns; sequence: chunk letters; scoring: cdf probe gate; hits: mask
#   findings engine; variants: vcf edits site_changes effect_rows

cdef enum:
    CHAIN_REACH = 1000  # bases over which a run of overlapping hits is followed, beyond the usual flank
    CEILING_MARGIN = 3 * NAT  # so that a table of misses is seldom built twice


cdef inline Seen* missed_side(Effect* effect) noexcept nogil:
    return &effect.ref if effect.kind == GAINED else &effect.alt


@cython.final
cdef class Comparer:
    """Any number of threads may share it. `alleles` and `pool` are the parser's."""

    cdef Engine engine
    cdef View alleles, pool, outcomes
    cdef Buffer reaches
    cdef list misses  # for each model, None or its distribution past the threshold
    cdef double gc
    cdef readonly int64_t flank

    def __cinit__(self, Engine engine not None, double gc, alleles, pool, outcomes):
        """`outcomes` gets a byte for each allele, which says how it fits the genome."""
        cdef Gate gate
        cdef int64_t reach
        self.engine, self.gc, self.reaches = engine, gc, Buffer()
        self.alleles, self.pool, self.outcomes = View(alleles), View(pool, True), View(outcomes, True)
        self.misses = [None] * len(engine.gates)
        if engine.by_context or self.alleles.size != self.outcomes.size * sizeof(Allele):
            raise ValueError("one outcome an allele, and no gate by context, expected")
        for gate in engine.gates:
            reach = gate.reach
            self.reaches.append(&reach, 8)
            self.flank = max(self.flank, 2 * reach + CHAIN_REACH, reach + 7 * gate.rule.width + CHAIN_REACH)

    cdef Buffer edits_in(self, View genome, View settings):
        cdef const Allele* alleles = <Allele*>self.alleles.data
        cdef Buffer edits = Buffer()
        cdef Edit edit
        cdef int64_t place
        cdef size_t i
        cdef int outcome
        with nogil:
            edits.room(settings.size // sizeof(Setting) * sizeof(Edit))
            for i in range(settings.size // sizeof(Setting)):
                edit.setting = <Setting*>settings.data + i
                if not 0 <= edit.setting.allele < self.outcomes.size:
                    raise ValueError("no such allele")
                place = alleles[edit.setting.allele].position - edit.setting.shift
                if not 0 <= edit.setting.floor <= place <= edit.setting.ceiling <= genome.size:
                    raise ValueError("an allele lies outside the letters")
                outcome = choose_reference(alleles, self.outcomes.size, <char*>self.pool.data, <char*>genome.data, &edit)
                if outcome <= SWAPPED and not justify(&edit, <char*>genome.data, place):
                    outcome = MISMATCHED
                self.outcomes.data[edit.setting.allele] = outcome
                if outcome <= SWAPPED and (edit.removed or edit.added):
                    edits.append(&edit, sizeof(Edit))
        return edits

    cdef Buffer candidates(self, const char* genome, const Edit* edits, size_t count):
        """An item for each edit and model that has a site over it, or has a partner and a site near it."""
        cdef Text letters = Text()
        cdef Buffer found = Buffer(), work = Buffer(), text = letters.buffer
        cdef int64_t reach = self.engine.reach, origin = 0, offset, size
        cdef size_t models = self.engine.lanes.models, i, side = 0
        cdef uint64_t* last_edits = <uint64_t*>work.zeros(8 * (models + 2 * count + 1))  # of each model, plus one
        cdef int64_t* starts = <int64_t*>last_edits + models
        cdef const Rule* rules = <Rule*>self.engine.rules.data
        cdef Findings findings
        cdef Site site
        cdef Item item
        # All haplotypes lie end to end as one sequence. A site across a join is near no edit, or at worst is tried.
        with nogil:
            for i in range(2 * count):
                append_haplotype(edits + i // 2, genome, i % 2, reach, text)
                starts[i + 1] = text.size
        cdef Chunk chunk = cut_chunk(View(letters), &origin, 1, 0, 0, text.size, 0, text.size, self.engine.filters.kernel, False)
        origin = chunk.start
        while origin < chunk.stop:
            findings = self.engine.scan(chunk, origin, chunk.stop, False)
            origin = findings.stop
            with nogil:
                for site in (<Site*>findings.sites.data)[:findings.count]:
                    while starts[side + 1] <= site.start - chunk.start:
                        side += 1
                    offset = site.start - chunk.start - starts[side] - left_flank(edits + side // 2, reach)
                    size = edits[side // 2].added if side % 2 else edits[side // 2].removed
                    if last_edits[site.model] != side // 2 + 1 and (
                        rules[site.model].partner != NULL or -rules[site.model].width < offset < size
                    ):
                        last_edits[site.model], item.key = side // 2 + 1, side // 2 * models + site.model
                        found.append(&item, sizeof(Item))
        with nogil:
            memmove(found.room(found.size) - found.size, sort_items(found, bit_length(count * models)), found.size)
        return found

    cdef Buffer effects_of(self, const char* genome, const Edit* edits, size_t count):
        cdef Buffer candidates = self.candidates(genome, edits, count), effects = Buffer(), work = Buffer()
        cdef size_t models = self.engine.lanes.models, first, i
        cdef int64_t longest = 0, reach
        cdef const Lane* lanes
        cdef Effect effect
        cdef Item item
        cdef int side
        for i in range(count):
            longest = max(longest, edits[i].removed, edits[i].added)
        cdef Haplotype ours = Haplotype(longest + 2 * self.flank), theirs = Haplotype(longest + 2 * self.flank)
        effect.edit = NULL
        with nogil:
            for item in (<Item*>candidates.data)[:candidates.size // sizeof(Item)]:
                if effect.edit != edits + item.key // models:
                    effect.edit = edits + item.key // models
                    ours.load(effect.edit, genome, False, self.flank, self.engine.filters.kernel)
                    theirs.load(effect.edit, genome, True, self.flank, self.engine.filters.kernel)
                effect.model, first = item.key % models, effects.size // sizeof(Effect)
                ours.rule = theirs.rule = <Rule*>self.engine.rules.data + effect.model
                ours.probes = theirs.probes = <Probe*>self.engine.filters.probes.data + 2 * effect.model
                lanes, reach = self.engine.lanes.lanes + 2 * effect.model, (<int64_t*>self.reaches.data)[effect.model]
                # A model that follows its regions' strands is tried on each of them alone.
                for side in range(1, 3):
                    if lanes.sides == PLUS | MINUS:
                        ours.strands = theirs.strands = ours.rule.strands if side == PLUS else 0
                    else:
                        ours.strands = theirs.strands = (1 if lanes.sides == side else 2) * (effect.edit.setting.sides & side != 0)
                    if ours.strands:
                        ours.find_hits(reach, side == MINUS)
                        theirs.find_hits(reach, side == MINUS)
                        add_effects(ours, theirs, effect, work, effects)
                sort_effects(<Effect*>effects.data + first, effects.size // sizeof(Effect) - first)
        return effects

    cdef Distribution misses_up_to(self, size_t model, int64_t energy):
        cdef Gate gate = self.engine.gates[model]
        cdef Distribution table = self.misses[model]
        cdef int64_t worst = min([matrix.worst for matrix in gate.matrices])
        if table is None or table.ceiling < min(energy, worst):
            # The bins of a wide pair of matrices depend on the ceiling, so a pair gets its whole distribution.
            energy = min(energy + CEILING_MARGIN, worst) if gate.rule.matrix_count == 1 else worst
            self.misses[model] = table = Distribution(gate.matrices, self.gc, energy, 5 + (gate.rule.width > 9))
        return table

    cdef add_miss_pvalues(self, Effect* effects, size_t count):
        """Model by model, since each needs a table that reaches its worst miss."""
        cdef Buffer misses = Buffer()
        cdef size_t first = 0, last, i
        cdef Distribution table
        cdef int64_t highest
        cdef Seen* miss
        cdef Item item
        for i in range(count):
            if missed_side(effects + i).state == MISS:
                item = Item(effects[i].model, i)
                misses.append(&item, sizeof(Item))
        count = misses.size // sizeof(Item)
        cdef const Item* by_model = sort_items(misses, bit_length(self.engine.lanes.models))
        tables = []
        cdef Buffer pointers = Buffer()
        cdef const Cdf** cdfs = <const Cdf**>pointers.room(count * sizeof(Cdf*))
        while first < count:
            last, highest = first, -INT64_MAX
            while last < count and by_model[last].key == by_model[first].key:
                highest = max(highest, missed_side(effects + by_model[last].value).hit.energy)
                last += 1
            tables.append(table := self.misses_up_to(by_model[first].key, highest))
            for i in range(first, last):
                cdfs[i] = &table.cdf
            first = last
        with nogil:
            for i in range(count):
                miss = missed_side(effects + by_model[i].value)
                miss.pvalue = cumulative_at(cdfs[i], min(<int64_t>miss.hit.energy, cdfs[i].ceiling))

    def changes(self, letters, settings):
        """Change structs, in the order of the Settings."""
        cdef View genome = View(letters), listed = View(settings)
        cdef Buffer edits = self.edits_in(genome, listed)
        cdef Buffer effects = self.effects_of(<char*>genome.data, <Edit*>edits.data, edits.size // sizeof(Edit))
        cdef size_t count = effects.size // sizeof(Effect), i
        cdef Text changes = Text()
        self.add_miss_pvalues(<Effect*>effects.data, count)
        with nogil:
            changes.buffer.zeros(count * sizeof(Change))
            for i in range(count):
                describe_change(<Effect*>effects.data + i, <char*>self.pool.data, <Change*>changes.buffer.data + i)
        return memoryview(changes)
