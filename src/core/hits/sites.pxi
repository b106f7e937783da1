# Which sites stand, and their spacers.
# Uses base: kernel; regions: columns; sequence: block chunk; scoring: cdf partner given gate matches;
#   filtering: nearby; hits: mask

cdef inline bint lies_inside(Block block, const Span** span, int64_t start, int width) noexcept nogil:
    """Whether a window is in a span and all known. Moves the span on, for starts that come in order."""
    while span[0].last <= start:
        span[0] += 1
    return start >= span[0].first and start + width <= span[0].limit and block.is_known(start, width)


cdef size_t keep_inside(Site* sites, size_t count, int64_t end, const Lane* lanes, Block block, const Span* span) noexcept nogil:
    """Drops the sites over unknown bases or a span's edge. They are in order."""
    cdef size_t kept = 0, i
    # An index may find sites past the task's end. They belong to the next task.
    while count and sites[count - 1].start >= end:
        count -= 1
    # Within one span of known bases, only the last few can reach over its edge.
    if count and sites.start >= span.first and end <= span.last and block.has_no_unknown(sites.start, min(span.limit, end + WIDTH_LIMIT)):
        kept = count
        while kept and sites[kept - 1].start + WIDTH_LIMIT > span.last:
            kept -= 1
    for i in range(kept, count):
        if lies_inside(block, &span, sites[i].start, lanes[2 * sites[i].model].width):
            sites[kept] = sites[i]
            kept += 1
    return kept


cdef size_t keep_reaching(const Rule* rules, const uint8_t* codes, Site* sites, size_t count) noexcept nogil:
    """Drops the sites that passed only by rounding, and whose score in the caller's own matrix is below its threshold."""
    cdef const Rule* rule
    cdef size_t kept = 0
    cdef Site site
    for site in sites[:count]:
        rule = rules + site.model
        sites[kept] = site
        if rule.given.entries == NULL or site.energy <= rule.given.sure:
            kept += 1
        else:
            kept += given_score(rule.given.entries, rule.width, codes, site.start, site.reverse) >= rule.given.threshold
    return kept


cdef size_t keep_on_own_strand(Chunk chunk, const Lane* lanes, Site* sites, size_t count) noexcept nogil:
    """Drops the sites of an oriented model that lie in no region of the strand that they need."""
    cdef const Span* spans[2]
    cdef const Lane* lane
    cdef size_t kept = 0
    cdef Site site
    spans[0], spans[1] = first_span(chunk.on_plus, sites.start), first_span(chunk.on_minus, sites.start)
    for site in sites[:count]:
        sites[kept], lane = site, lanes + 2 * site.model + site.reverse
        kept += lane.sides == PLUS | MINUS or lies_inside(chunk.block, spans + (lane.sides == MINUS), site.start, lane.width)
    return kept


cdef size_t ranked_sites(
    const Rule* rule, Block block, const Span* span, Matches matches, int64_t origin, int64_t stop, Site* out
) noexcept nogil:
    """The sites of a rank table's matches, less those that masking is sure to drop."""
    cdef Ranked* found = <Ranked*>matches.found.data
    # A rank holds its level plus one.
    cdef const Level* levels = rule.cdfs[0].levels - 1
    cdef Ranked match
    cdef size_t total = matches.found.size // sizeof(Ranked), count = 0, i
    cdef int width = rule.width
    # The matches are in order, so if the first and last lie in one span of known bases, all do.
    if not block.has_unknown and found[0].start >= span.first and found[total - 1].start + width <= span.last:
        count = total
    for match in found[count:total]:
        if lies_inside(block, &span, match.start, width):
            found[count] = match
            count += 1
    count = mask_ranked(found, count, width, origin, stop)
    for i in range(count):
        match = found[i]
        out[i].energy = levels[match.rank // 4].energy
        out[i].start, out[i].model, out[i].spacer = match.start, 0, NO_SPACER
        out[i].reverse, out[i].detector = match.rank >> 1 & 1, rule.detectors[match.rank & 1]
    return count


cdef void add_spacers(const Rule* rules, Block block, const Span* span, Nearby nearby, Site* sites, size_t count) noexcept nogil:
    cdef const Rule* rule
    cdef Site* site
    cdef int64_t lonely = 0  # no site that starts before this has a partner
    cdef size_t i
    for i in range(count):
        site = sites + i
        if site.start < lonely:
            continue
        rule = rules + site.model
        if rule.partner == NULL:
            continue
        while span.last <= site.start:
            span += 1
        if nearby.search == NULL:
            site.spacer = spacer_for(rule, block, span, site.start, site.reverse)
        else:
            site.spacer = spacer_among(&nearby, span, site.start, site.start + rule.width)
            if site.start - nearby.left[0] - rule.partner.width > rule.partner.farthest:
                lonely = nearby.left[1] - rule.partner.farthest - rule.width


cdef size_t keep_in_context(const Rule* rules, Site* sites, size_t count) noexcept nogil:
    """Drops the sites of a matrix that their context rules out."""
    cdef size_t kept = 0
    cdef Site site
    for site in sites[:count]:
        sites[kept] = site
        kept += not rules[site.model].by_context or site.detector == rules[site.model].detectors[site.spacer == NO_SPACER]
    return kept
