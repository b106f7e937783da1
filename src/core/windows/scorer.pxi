# Each model's best window, or the summed weight of all its windows, in each piece of sequence.
# Uses base: kernel buffers number_format; sequence: block chunk; scoring: probe partner gate; hits: mask engine;
#   windows: bands

cdef enum:
    BATCH_WINDOWS = 1 << 14  # that each band scores before the next, while its table is in cache
    BATCH_PIECES = 64
    NOWHERE = -1

# A sum below this may lack windows that underflowed. Those of a piece come to less than e^-17 of it.
cdef double TRUSTED_SUM = WEIGHT_SCALE * exp(-140)

cdef int32_t no_window[BAND]
for _step in range(BAND):
    no_window[_step] = INT32_MAX

cdef struct Piece:  # of a region. The first five are places in the letters
    int64_t first, last, limit  # windows start in first:last, and end by the limit
    int64_t floor, ceiling  # the bases at hand, for a partner
    int64_t start  # the coordinate of `first`
    int64_t side


cdef inline int64_t window_key(int64_t energy, uint32_t place, bint reverse, bint wins_ties) noexcept nogil:
    """The lowest wins: by energy, then by place in the block and strand. Which does is a coin toss, so none may branch."""
    return energy * (1LL << 32) + (((2 * place + reverse) ^ 0x7FFFFFFF * wins_ties) << 1 | wins_ties)


cdef inline int64_t site_in(int64_t key) noexcept nogil:
    """Twice the place, plus one for the reverse strand."""
    return (<uint32_t>key >> 1) ^ 0x7FFFFFFF * (key & 1)


@cython.final
cdef class Packed:
    """Some pieces in a block, each with its stretches of known bases."""

    cdef Chunk chunk
    cdef Buffer words, stretches, bounds
    cdef const Span* spans  # a piece's `record` is its side
    cdef size_t count

    def __cinit__(self, int64_t capacity):
        self.chunk, self.words, self.stretches, self.bounds = Chunk(), Buffer(), Buffer(), Buffer()
        self.chunk.block, self.chunk.spans = Block(capacity), Buffer()
        self.stretches.room(0)
        self.words.room(2 * (capacity + 2 * WIDTH_LIMIT))

    cdef size_t load(self, View letters, const Piece* pieces, size_t most, const Kernel* kernel, bint skip_masked) except 0 nogil:
        """Takes a batch of the pieces, and returns how many."""
        cdef int64_t position = HEADROOM, moved, i
        cdef const Piece* piece
        self.count = self.chunk.spans.size = self.stretches.size = self.bounds.size = 0
        self.chunk.block.has_unknown = False
        while self.count < min(most, <size_t>BATCH_PIECES) and position < HEADROOM + BATCH_WINDOWS:
            piece = pieces + self.count
            if self.chunk.block.pack(kernel, letters.data + piece.floor, piece.ceiling - piece.floor, position, skip_masked) & FOREIGN:
                i = piece.floor
                while letter_kind[letters.data[i]] != FOREIGN:
                    i += 1
                with gil:
                    raise BadLetter(i)
            moved = position - piece.floor
            (<Span*>self.chunk.spans.extend(sizeof(Span)))[0] = Span(
                first=piece.first + moved, last=piece.last + moved, limit=piece.limit + moved, floor=position,
                ceiling=piece.ceiling + moved, shift=piece.start - piece.first - moved, record=piece.side
            )
            self.add_stretches(piece.first + moved, piece.last + moved, piece.limit + moved)
            position = (piece.ceiling + moved + 63) & ~63
            self.count += 1
        self.spans = <Span*>self.chunk.spans.data
        self.spell_words(position)
        return self.count

    cdef int add_stretches(self, int64_t first, int64_t last, int64_t limit) except -1 nogil:
        cdef int64_t end
        while first < last:
            end = self.chunk.next_unknown(first, limit)
            if first < end:
                (<Stretch*>self.stretches.extend(sizeof(Stretch)))[0] = Stretch(
                    <uint16_t*>self.words.data + (first - HEADROOM), min(end, last) - first, end - first, first
                )
            first = end + 1
        (<size_t*>self.bounds.extend(sizeof(size_t)))[0] = self.stretches.size // sizeof(Stretch)
        return 0

    cdef void spell_words(self, int64_t end) noexcept nogil:
        cdef const uint8_t* codes = self.chunk.block.codes + HEADROOM // 4
        cdef uint16_t* words = <uint16_t*>self.words.data
        cdef uint64_t bases
        cdef int64_t byte
        for byte in range((end - HEADROOM + WIDTH_LIMIT) // 4):
            # Four copies, each moved on by one more base, give a byte's four words. A row takes 128 bytes.
            bases = load32(codes + byte) & 0xFFF
            store64(words + 4 * byte, (bases << 7 | bases << 21 | bases << 35 | bases << 49) & 0x1F801F801F801F80ULL)

    cdef inline const Stretch* edge(self, size_t piece) noexcept nogil:
        """Where a piece's stretches begin; they end at the next one's."""
        return <Stretch*>self.stretches.data + ((<size_t*>self.bounds.data)[piece - 1] if piece else 0)


@cython.final
cdef class Scorer:
    """Any number of threads may share it. With `weighs` it gives affinities, and else best windows."""

    cdef Engine engine
    cdef Bands bands
    cdef Buffer neutrals
    cdef bint weighs

    def __cinit__(self, Engine engine not None, neutrals, bint weighs):
        cdef int64_t neutral
        self.engine, self.bands, self.weighs, self.neutrals = engine, Bands(engine, weighs), weighs, Buffer()
        for neutral, _ in zip(neutrals, engine.gates, strict=True):
            self.neutrals.append(&neutral, 8)

    def fill(self, letters, pieces, bint skip_masked, bint in_bits, values, sites):
        """`values` gets a double for each Piece and model, or NaN. Unless it is empty, `sites` gets an int64 for each:
        twice the best window's coordinate, plus one for the reverse strand; or -1."""
        cdef View text = View(letters), listed = View(pieces), value_view = View(values, True), site_view = View(sites, True)
        cdef size_t count = listed.size // sizeof(Piece), models = self.engine.lanes.models, done = 0, i
        cdef int64_t* site_row = NULL
        cdef int64_t longest = 0
        cdef Piece piece
        if <size_t>value_view.size != 8 * count * models or site_view.size not in (0, value_view.size * (not self.weighs)):
            raise ValueError("one cell a piece and model expected")
        for piece in (<Piece*>listed.data)[:count]:
            if not 0 <= piece.floor <= piece.first <= piece.last <= piece.limit <= piece.ceiling <= text.size:
                raise ValueError("a piece lies outside the letters")
            longest = max(longest, piece.ceiling - piece.floor)
        cdef Packed packed = Packed(BATCH_WINDOWS + longest + 64)
        cdef Buffer memory = Buffer()
        cdef size_t row_size = 8 * BAND * self.bands.count
        cdef uint8_t* by_lane = memory.room(BATCH_PIECES * row_size)
        with nogil:
            while done < count:
                packed.load(text, <Piece*>listed.data + done, count - done, self.engine.filters.kernel, skip_masked)
                self.run_bands(packed, site_view.size, by_lane, row_size)
                for i in range(packed.count):
                    if site_view.size:
                        site_row = <int64_t*>site_view.data + done * models
                    if self.weighs:
                        self.join_sums(packed, i, <double*>(by_lane + i * row_size), <double*>value_view.data + done * models)
                    else:
                        self.join_best(
                            packed, i, <int32_t*>(by_lane + i * row_size), in_bits, <double*>value_view.data + done * models, site_row
                        )
                    done += 1

    cdef void run_bands(self, Packed packed, bint placed, uint8_t* by_lane, size_t row_size) noexcept nogil:
        """A piece's row gets a double for each lane; or an int32 cost for each, and after those a place for each."""
        cdef const Kernel* kernel = self.engine.filters.kernel
        cdef const Stretch* stretch
        cdef const Band* band
        cdef uint8_t* row
        cdef size_t number, piece
        for number in range(self.bands.count):
            band = <Band*>self.bands.bands.data + number
            stretch = packed.edge(0)
            for piece in range(packed.count):
                row = by_lane + piece * row_size + number * BAND * (8 if self.weighs else 4)
                if self.weighs:
                    memset(row, 0, 8 * BAND)
                else:
                    memcpy(row, no_window, 4 * BAND)
                while stretch < packed.edge(piece + 1):
                    if self.weighs:
                        kernel.total(band, stretch, <double*>row)
                    else:
                        kernel.lowest(band, stretch, <int32_t*>row, <int32_t*>(row + row_size // 2) if placed else NULL)
                    stretch += 1

    cdef void join_best(
        self, Packed packed, size_t piece, const int32_t* costs, bint in_bits, double* values, int64_t* sites
    ) noexcept nogil:
        cdef const BandLane* lanes = <BandLane*>self.bands.lanes.data
        cdef const Seating* seatings = <Seating*>self.bands.seatings.data
        cdef const int64_t* neutrals = <int64_t*>self.neutrals.data
        cdef const int32_t* places = costs + BAND * self.bands.count
        cdef const Span* span = packed.spans + piece
        cdef size_t models = self.engine.lanes.models, model, lane
        cdef int64_t best, key
        for model in range(models):
            best = INT64_MAX
            if not seatings[model].count:
                self.one_by_one(packed, piece, model, &best)
            for lane in range(seatings[model].first, seatings[model].first + seatings[model].count):
                if costs[lane] != INT32_MAX and lanes[lane].sides & span.record:
                    key = window_key(
                        lanes[lane].best + costs[lane], places[lane] + lanes[lane].shift if sites != NULL else 0,
                        lanes[lane].reverse, lanes[lane].wins_ties
                    )
                    best = min(best, key)
            values[model] = neutrals[model] - (best >> 32) if in_bits else best >> 32
            if best == INT64_MAX:
                values[model] = NAN
            if sites != NULL:
                sites[model] = NOWHERE if best == INT64_MAX else site_in(best) + 2 * span.shift
        self.engine.filters.kernel.divide(values, models, UNITS_PER_BIT if in_bits else <double>NAT)

    cdef void join_sums(self, Packed packed, size_t piece, const double* sums, double* values) noexcept nogil:
        cdef const BandLane* lanes = <BandLane*>self.bands.lanes.data
        cdef const Seating* seatings = <Seating*>self.bands.seatings.data
        cdef size_t model, lane
        cdef double total
        cdef int64_t best
        for model in range(self.engine.lanes.models):
            total = 0
            for lane in range(seatings[model].first, seatings[model].first + seatings[model].count):
                total += sums[lane] if lanes[lane].sides & packed.spans[piece].record else 0
            if total >= TRUSTED_SUM:
                total /= WEIGHT_SCALE
                best = lanes[seatings[model].first].best
            else:
                best = INT64_MAX
                total = self.one_by_one(packed, piece, model, &best)
                best >>= 32
            if total:
                values[model] = ((<int64_t*>self.neutrals.data)[model] - best) * (1 / UNITS_PER_BIT)
                values[model] += rough_log10(total) * 3.321928094887362
            else:
                values[model] = NAN

    cdef double one_by_one(self, Packed packed, size_t piece, size_t model, int64_t* best) noexcept nogil:
        """The slow way, for any model. It lowers the key `best`. If it weighs, it returns the sum of the weights over the best window's."""
        cdef const Rule* rule = <Rule*>self.engine.rules.data + model
        cdef const Probe* probes = <Probe*>self.engine.filters.probes.data + 2 * model
        cdef const Lane* lanes = self.engine.lanes.lanes + 2 * model
        cdef const Span* span = packed.spans + piece
        cdef int64_t start, energy, gap
        cdef Stretch stretch
        cdef uint64_t excess
        cdef double total = 0
        cdef int strand, matrix, spacer = NO_SPACER
        for stretch in packed.edge(piece)[:packed.edge(piece + 1) - packed.edge(piece)]:
            for start in range(stretch.origin, stretch.origin + min(stretch.starts, stretch.length - rule.width + 1)):
                for strand in range(2):
                    if rule.by_context and (not strand or rule.partner.offset != OUTSIDE):
                        spacer = spacer_for(rule, packed.chunk.block, span, start, strand)
                    if not (rule.strands >> strand & 1 and lanes[strand].sides & span.record):
                        continue
                    excess = excess_at(probes[strand].pair_costs, probes[strand].pairs, packed.chunk.block.codes, start)
                    matrix = spacer == NO_SPACER if rule.by_context else lower_matrix(rule, excess)
                    energy = energy_of(rule, excess, matrix)
                    gap = energy - (best[0] >> 32)
                    if self.weighs and gap < 0:
                        total = 1 + total * exp(<double>gap / NAT)
                    elif self.weighs and gap < 40 * NAT:
                        total += exp(-<double>gap / NAT)
                    best[0] = min(best[0], window_key(energy, start, strand, lanes[strand].wins_ties))
        return total
