# The difference between one model's masked hits on the two alleles of one edit.
# Uses base: kernel buffers sort; sequence: block chunk; scoring: cdf probe partner gate; hits: mask; variants: edits

cdef enum:  # in the order of their names
    CHANGED
    GAINED
    LOST
    PARTNER_GAINED
    PARTNER_LOST

cdef enum:
    NO_WINDOW
    MISS
    HIT

cdef struct Seen:  # a window of one allele
    Hit hit  # its start counts from the edit's
    double pvalue
    int64_t begin, end  # on the reference, likewise
    int64_t place  # from the edit's start; or, below 0, from its end. It is the same in both alleles
    uint8_t state
    bint touches, is_paired

cdef struct Effect:
    Seen ref, alt
    const Edit* edit
    uint32_t model, kind


cdef inline const Seen* site_of(const Effect* effect) noexcept nogil:
    return &effect.alt if effect.kind == GAINED else &effect.ref


cdef inline bint comes_before(const Effect* early, const Effect* late) noexcept nogil:
    if site_of(early).begin != site_of(late).begin:
        return site_of(early).begin < site_of(late).begin
    return early.kind < late.kind if early.kind != late.kind else site_of(early).place < site_of(late).place


@cython.final
cdef class Haplotype:
    """One allele with long flanks, and the model that is being tried on it."""

    cdef Block block
    cdef Buffer letters, sites, seen, work
    cdef int64_t origin, size, removed  # where the edit starts in the block, and its bases here and in the reference
    cdef const Rule* rule
    cdef const Probe* probes
    cdef int strands

    def __cinit__(self, int64_t capacity):
        self.block, self.letters, self.sites, self.seen, self.work = Block(capacity), Buffer(), Buffer(), Buffer(), Buffer()

    cdef int load(self, const Edit* edit, const char* genome, bint is_alt, int64_t flank, const Kernel* kernel) except -1 nogil:
        self.letters.size, self.block.has_unknown = 0, False
        append_haplotype(edit, genome, is_alt, flank, self.letters)
        self.block.pack(kernel, self.letters.data, self.letters.size, HEADROOM, False)
        self.origin, self.size = HEADROOM + left_flank(edit, flank), edit.added if is_alt else edit.removed
        self.removed = edit.removed
        return 0

    cdef inline bint score(self, int64_t start, int strand, Site* site) noexcept nogil:
        """Whether the window is a hit. Its energy is INT32_MAX if it is not scanned."""
        cdef const Probe* probe = self.probes + strand
        site.energy = INT32_MAX
        if not self.strands >> strand & 1 or not self.block.is_known(start, self.rule.width):
            return False
        cdef uint64_t excess = excess_at(probe.pair_costs, probe.pairs, self.block.codes, start)
        site.energy = energy_of(self.rule, excess, lower_matrix(self.rule, excess))
        site.start, site.reverse, site.model, site.spacer = start, strand, 0, NO_SPACER
        return passes(probe, excess)

    cdef int64_t end_of_chain(self, int64_t start, int step) noexcept nogil:
        """The last window that a run of overlapping hits reaches from this one, in a direction of 1 or -1."""
        cdef int64_t following = start + step
        cdef Site site
        while step * (following - start) < self.rule.width and HEADROOM <= following <= self.block.end - self.rule.width:
            if self.score(following, 0, &site) or self.score(following, 1, &site):
                start = following
            following += step
        return start

    cdef void describe(self, const Site* site, uint8_t state, Seen* seen) noexcept nogil:
        cdef int64_t offset = site.start - self.origin, width = self.rule.width, moved = self.removed - self.size
        seen.hit.energy, seen.hit.reverse, seen.hit.spacer, seen.hit.start = site.energy, site.reverse, site.spacer, offset
        copy_bases(self.block.codes, site.start, width, seen.hit.bases)
        seen.begin = min(offset, self.removed) if offset < self.size else offset + moved
        # A site that ends where a deletion starts does not reach across it.
        seen.end = min(offset + width, self.removed) if offset + width < max(self.size, 1) else offset + width + moved
        seen.place = site.start if offset < self.size else ~(offset - self.size)
        seen.state, seen.touches, seen.is_paired = state, -width < offset < self.size, False

    cdef int find_hits(self, int64_t reach, bint wins_ties) except -1 nogil:
        """Those that the edit can change: within reach of it, or joined to such by overlaps. They go in `seen`."""
        cdef int64_t first = max(<int64_t>HEADROOM, self.origin - reach + 1), start
        cdef int64_t last = min(self.block.end, self.origin + self.size + reach) - self.rule.width
        cdef Lane lanes[2]
        cdef Rival rivals[2]
        cdef Seams seams
        cdef Span span
        cdef int strand
        self.sites.size = self.seen.size = 0
        for start in range(self.end_of_chain(first, -1), self.end_of_chain(last, 1) + 1):
            for strand in range(2):
                self.sites.size += sizeof(Site) * self.score(start, strand, <Site*>self.sites.room(sizeof(Site)))
        cdef Site* sites = <Site*>self.sites.data
        cdef size_t count = self.sites.size // sizeof(Site), i
        if count > 1:
            lanes[0].rivals, lanes[0].width, lanes[0].wins_ties, seams.head, seams.tail = 0, self.rule.width, wins_ties, 0, 0
            lanes[1] = lanes[0]
            count = mask_sites(sites, count, lanes, 1, rivals, self.work.zeros(count), &seams)
        span.floor, span.ceiling = HEADROOM, self.block.end
        cdef Seen* seen = <Seen*>self.seen.room(count * sizeof(Seen))
        for i in range(count):
            if self.rule.partner != NULL:
                sites[i].spacer = spacer_for(self.rule, self.block, &span, sites[i].start, sites[i].reverse)
            self.describe(sites + i, HIT, seen + i)
            seen[i].pvalue = cumulative_at(&self.rule.cdfs[0], sites[i].energy)
        self.seen.size = count * sizeof(Seen)
        return 0

    cdef void best_miss(self, Seen* seen) noexcept nogil:
        """The best window that touches the edit; none if that is a hit, or if each has an unknown base."""
        cdef int64_t first = max(<int64_t>HEADROOM, self.origin - self.rule.width + 1), start
        cdef Site site, best
        cdef bint is_hit, is_miss = False
        cdef int strand
        best.energy, seen.state = INT32_MAX, NO_WINDOW
        for start in range(first, min(self.origin + self.size, self.block.end - self.rule.width + 1)):
            for strand in range(2):
                is_hit = self.score(start, strand, &site)
                if site.energy < best.energy:
                    best, is_miss = site, not is_hit
        if is_miss:
            self.describe(&best, MISS, seen)


cdef void pair_unchanged(Seen* ref, const Seen* refs_end, Seen* alt, const Seen* alts_end) noexcept nogil:
    """Those at the same bases away from the edit, with the same energy and context. Both lists are in order."""
    cdef int64_t lead
    while ref < refs_end and alt < alts_end:
        if ref.touches or alt.touches:
            ref, alt = ref + ref.touches, alt + alt.touches
            continue
        lead = ref.begin - alt.begin
        if not lead and (ref.place == alt.place and ref.hit.reverse == alt.hit.reverse and ref.hit.energy == alt.hit.energy):
            ref.is_paired = alt.is_paired = (ref.hit.spacer < 0) == (alt.hit.spacer < 0)
        ref, alt = ref + (lead <= 0), alt + (lead >= 0)


cdef Seen* counterpart(const Seen* ref, Seen* alt, const Seen* end, bint equal) noexcept nogil:
    """Two sites are one if they overlap, or both touch the edit. Of several, the best is taken, and then the first."""
    cdef Seen* best = NULL
    while alt < end:
        if not alt.is_paired and (not equal or alt.hit.energy == ref.hit.energy):
            if (ref.touches and alt.touches) or (ref.begin < alt.end and alt.begin < ref.end):
                if best == NULL or alt.hit.energy < best.hit.energy or (
                    alt.hit.energy == best.hit.energy and alt.begin == best.begin and alt.end == best.end
                    and alt.hit.reverse < best.hit.reverse
                ):
                    best = alt
        alt += 1
    return best


cdef int add_effects(Haplotype ours, Haplotype theirs, Effect effect, Buffer work, Buffer effects) except -1 nogil:
    """From the hits that both have found. Equal energies pair first, and then the best. `effect` has the edit and model."""
    cdef Seen* refs = <Seen*>ours.seen.data
    cdef Seen* alts = <Seen*>theirs.seen.data
    cdef size_t ref_count = ours.seen.size // sizeof(Seen), alt_count = theirs.seen.size // sizeof(Seen), i
    cdef Seen* ref
    cdef Seen* alt
    cdef int turn
    pair_unchanged(refs, refs + ref_count, alts, alts + alt_count)
    cdef Item* order = <Item*>work.zeros(ref_count * sizeof(Item))
    for i in range(ref_count):
        order[i].key, order[i].value = refs[i].hit.energy - min(ours.rule.best[0], ours.rule.best[ours.rule.matrix_count - 1]), i
    order = sort_items(work, 32)
    for turn in range(2):
        for i in range(ref_count):
            ref = refs + order[i].value
            alt = NULL if ref.is_paired else counterpart(ref, alts, alts + alt_count, turn == 0)
            if alt != NULL:
                ref.is_paired = alt.is_paired = True
                effect.ref, effect.alt = ref[0], alt[0]
                effect.kind = CHANGED if turn else PARTNER_GAINED if ref.hit.spacer < 0 else PARTNER_LOST
                if turn or (ref.hit.spacer < 0) != (alt.hit.spacer < 0):
                    effects.append(&effect, sizeof(Effect))
    effect.kind = CHANGED  # until the other allele's best miss has been sought
    for i in range(ref_count):
        if not refs[i].is_paired:
            if effect.kind != LOST:
                theirs.best_miss(&effect.alt)
            effect.kind, effect.ref = LOST, refs[i]
            effects.append(&effect, sizeof(Effect))
    for i in range(alt_count):
        if not alts[i].is_paired:
            if effect.kind != GAINED:
                ours.best_miss(&effect.ref)
            effect.kind, effect.alt = GAINED, alts[i]
            effects.append(&effect, sizeof(Effect))
    return 0


cdef void sort_effects(Effect* effects, size_t count) noexcept nogil:
    """By insertion, since they are few, or else nearly in order."""
    cdef Effect effect
    cdef size_t i, place
    for i in range(1, count):
        effect, place = effects[i], i
        while place and comes_before(&effect, effects + place - 1):
            effects[place], place = effects[place - 1], place - 1
        effects[place] = effect
