# Matches to sites: each gets its detector and p-value, and then its place in the order.

cdef enum:
    DIGIT_BITS = 11
    TASK_WINDOWS = 1 << 2 * DIGIT_BITS  # so that two passes sort a task's sites by start


cdef inline bint lies_inside(Block block, const Span** span, int64_t start, int width) noexcept nogil:
    """Whether a window is in a span and all known. Moves the span on, for starts that come in order."""
    while span[0].last <= start:
        span[0] += 1
    return start >= span[0].first and start + width <= span[0].limit and block.is_known(start, width)


cdef size_t judge(const Rule* rules, Matches matches, Site* out) noexcept nogil:
    """A gate that goes by context gets a site for each matrix that passes, until the spacer is known."""
    cdef const Rule* rule
    cdef Site* site = out
    cdef Item item
    cdef int64_t origin = matches.origin, end = matches.end, start, energy
    cdef uint64_t number
    cdef int probe_bits = matches.probe_bits, chosen, turn
    for item in (<Item*>matches.items.data)[:matches.items.size // sizeof(Item)]:
        start, number = origin + <int64_t>(item.key >> probe_bits), item.key & ((1ULL << probe_bits) - 1)
        rule = rules + number // 2
        for turn in range(1 + rule.by_context):
            chosen = turn if rule.by_context else lower_matrix(rule, item.value)
            energy = energy_of(rule, item.value, chosen)
            site.pvalue, site.energy, site.start, site.model = 1, energy, start, number // 2
            site.spacer, site.reverse, site.detector = NO_SPACER, number % 2, rule.detectors[chosen]
            site += (energy <= rule.cutoffs[chosen]) & (start < end)
    return site - out


cdef inline const Cdf* cdf_of(const Rule* rules, const Site* site) noexcept nogil:
    return &rules[site.model].cdfs[site.detector != rules[site.model].detectors[0]]


cdef void add_pvalues(const Rule* rules, Site* sites, size_t count) noexcept nogil:
    """A library's tables are too large for the cache, so each look-up is asked for in two steps, some sites ahead."""
    cdef const Cdf* cdf
    cdef size_t i
    for i in range(count):
        if i + 16 < count:
            cdf = cdf_of(rules, sites + i + 16)
            prefetch(cdf.directory + ((sites[i + 16].energy - cdf.lowest) >> cdf.shift))
            cdf = cdf_of(rules, sites + i + 8)
            prefetch(cdf.levels + cdf.directory[(sites[i + 8].energy - cdf.lowest) >> cdf.shift] + 1)
        sites[i].pvalue = cumulative_at(cdf_of(rules, sites + i), sites[i].energy)


cdef inline void counts_to_places(uint32_t* counts, size_t size) noexcept nogil:
    cdef uint32_t total = 0
    cdef size_t i
    for i in range(size):
        counts[i], total = total, total + counts[i]


cdef const uint64_t* sorted_order(const Site* sites, size_t count, size_t probes, Matches matches) except NULL nogil:
    """The sites' numbers, in the low halves of words, by start and then by probe. It overwrites the items."""
    cdef uint32_t origin = matches.origin
    cdef int bits = (bit_length(matches.end - origin - 1) + 1) // 2
    cdef size_t digits = 1 << bits, i
    cdef uint64_t word
    cdef uint32_t* place
    matches.items.size = 0
    cdef uint64_t* order = <uint64_t*>matches.items.room(16 * count + 4 * (probes + 2 * digits))
    cdef uint64_t* halfway = order + count
    cdef uint32_t* by_probe = <uint32_t*>(halfway + count)
    cdef uint32_t* by_low = by_probe + probes
    cdef uint32_t* by_high = by_low + digits
    memset(by_probe, 0, 4 * (probes + 2 * digits))
    for i in range(count):
        word = sites[i].start - origin
        by_probe[2 * sites[i].model + sites[i].reverse] += 1
        by_low[word & (digits - 1)] += 1
        by_high[word >> bits] += 1
    counts_to_places(by_probe, probes)
    counts_to_places(by_low, digits)
    counts_to_places(by_high, digits)
    for i in range(count):
        place = by_probe + 2 * sites[i].model + sites[i].reverse
        order[place[0]] = <uint64_t>(sites[i].start - origin) << 32 | i
        place[0] += 1
    for word in order[:count]:
        place = by_low + (word >> 32 & (digits - 1))
        halfway[place[0]] = word
        place[0] += 1
    for word in halfway[:count]:
        place = by_high + (word >> 32 >> bits)
        order[place[0]] = word
        place[0] += 1
    return order


cdef inline size_t keep_inside(
    const Site* sites, const uint64_t* order, size_t count, const uint8_t* widths, Block block, const Span* span, Site* out
) noexcept nogil:
    """Drops the sites over unknown bases or a span's edge. With no `order`, they are in order and may be `out`."""
    cdef const Site* site
    cdef size_t kept = 0, i
    for i in range(count):
        site = sites + (<uint32_t>order[i] if order != NULL else i)
        if order != NULL and i + 24 < count:
            prefetch(sites + <uint32_t>order[i + 24])
        if lies_inside(block, &span, site.start, widths[site.model]):
            out[kept] = site[0]
            kept += 1
    return kept


cdef size_t ranked_sites(const Rule* rule, Block block, const Span* span, Matches matches, int64_t stop, Site* out) noexcept nogil:
    """The sites of a rank table's matches, less those that masking is sure to drop."""
    cdef Ranked* found = <Ranked*>matches.items.data
    cdef const Level* levels = rule.cdfs[0].levels - 1
    cdef Ranked match
    cdef size_t count = 0, i
    cdef int width = rule.width
    for match in found[:matches.items.size // sizeof(Ranked)]:
        if lies_inside(block, &span, match.start, width):
            found[count] = match
            count += 1
    count = mask_ranked(found, count, width, matches.origin, stop)
    for i in range(count):
        match = found[i]
        out[i].pvalue, out[i].energy = levels[match.rank // 4].cumulative, levels[match.rank // 4].energy
        out[i].start, out[i].model, out[i].spacer = match.start, 0, NO_SPACER
        out[i].reverse, out[i].detector = match.rank >> 1 & 1, rule.detectors[match.rank & 1]
    return count


cdef size_t add_spacers(const Rule* rules, Block block, const Span* span, Nearby nearby, Site* sites, size_t count) noexcept nogil:
    """Also drops the sites of a matrix that their context rules out."""
    cdef const Rule* rule
    cdef Site* site
    cdef size_t kept = 0, i
    for i in range(count):
        site, rule = sites + i, rules + sites[i].model
        if rule.partner != NULL:
            while span.last <= site.start:
                span += 1
            if nearby.search != NULL:
                site.spacer = spacer_among(&nearby, span, site.start, site.start + rule.width)
            else:
                site.spacer = spacer_for(rule, block, span, site.start, site.reverse)
        if kept < i:
            sites[kept] = site[0]
        kept += not rule.by_context or site.detector == rule.detectors[site.spacer == NO_SPACER]
    return kept
