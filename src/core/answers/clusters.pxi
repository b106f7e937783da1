# The best windows of hits, in one pass. Candidates are settled as mask.pxi settles hits: only one that beats all
# before it in a chain of overlaps can be kept.

cdef enum:
    WEIGHT_UNIT = 1 << 30  # weights are whole multiples of its inverse, so that sums and ties are exact
    KEY_DIGITS = 40
    KNOWN_WEIGHTS = 4096

CLUSTER_UNIT, CLUSTER_KEY = WEIGHT_UNIT, KEY_DIGITS

cdef struct Member:
    int64_t start
    uint64_t weight, before  # `before` sums the earlier weights, and may wrap
    uint64_t bases[2]
    uint32_t model
    int32_t earlier, twin  # places in its cluster: the last hit of its model, and the last with its bases too

cdef struct Window:
    int64_t first, last  # sites, counted from the record's first
    int64_t weight


cdef inline char* put_hex(char* out, uint64_t number, int digits) noexcept nogil:
    cdef const char* hexadecimal = b"0123456789abcdef"
    cdef int i
    for i in range(digits):
        out[i] = hexadecimal[number >> 4 * (digits - 1 - i) & 15]
    return out + digits


@cython.final
cdef class Clusterer:
    """Gives each cluster as a line that sorts best first: 16 hex digits of the inverted weight, 8 of the record and 16
    of the start, and then its row with a NUL for the name. `labels` holds each model's text, width and neutral energy.
    """

    cdef int64_t span, dropped, offered, ended, record
    cdef uint64_t total
    cdef Item known[KNOWN_WEIGHTS]  # log-odds to weight, since the same k-mers keep coming
    cdef bint skip_tandem
    cdef size_t models
    cdef list texts
    cdef Buffer labels, name, sites, stack, lines, work

    def __cinit__(self, labels, int64_t span, bint skip_tandem):
        cdef Label label
        cdef bytes text
        if not 1 <= span <= 1 << 24:
            raise ValueError("span out of range")
        self.span, self.skip_tandem, self.record, self.texts, self.name = span, skip_tandem, -1, [], Buffer()
        self.labels, self.sites, self.stack, self.lines, self.work = Buffer(), Buffer(), Buffer(), Buffer(), Buffer()
        for text, label.width, label.neutral in labels:
            self.texts.append(text)
            label.text, label.size = text, len(text)
            self.labels.append(&label, sizeof(Label))
        self.models = len(self.texts)
        self.work.zeros(4 * (2 * len(self.texts) + span))

    cdef inline Member* site(self, int64_t index) noexcept nogil:
        return <Member*>self.sites.data + (index - self.dropped)

    cdef inline uint64_t weight_of(self, int64_t log_odds) noexcept nogil:
        # A direct-mapped cache. The key is odd, so that an empty slot's 0 never matches.
        cdef uint64_t key = 2 * log_odds + 1
        cdef Item* item = self.known + (key >> 1) % KNOWN_WEIGHTS
        if item.key != key:
            item.key, item.value = key, <uint64_t>rint(log(1 + exp(<double>log_odds / NAT) / 200) * <double>WEIGHT_UNIT)
        return item.value

    def feed(self, batch, bytes names not None, int64_t first_record):
        """Takes the next masked hits, and returns the clusters that are now certain, by place."""
        cdef View hits = View(batch), listed = View(names)
        with nogil:
            self.add(<Hit*>hits.data, hits.size // sizeof(Hit), <char*>listed.data, listed.size, first_record)
        return self.take_lines()

    def first_cut(self, batch):
        """The offset of a hit from which a new Clusterer would find the same clusters, whatever came before; or -1.

        A candidate that beats all that share a site with it is kept, and they are dropped. So no cluster crosses its end.
        """
        cdef View view = View(batch)
        cdef const Hit* hits = <Hit*>view.data
        cdef const Label* labels = <Label*>self.labels.data
        cdef size_t count = view.size // sizeof(Hit), first, last = 0, best = 0, earlier
        cdef Buffer memory = Buffer()
        cdef Window* windows = <Window*>memory.room(count * sizeof(Window))
        cdef int64_t weight = 0
        for first in range(count):
            if hits[first].record != hits[0].record:
                return first * sizeof(Hit)
            if first and <int64_t>first >= windows[best].last:
                # It has beaten its later rivals. The earlier ones must all lie in this batch.
                earlier = best
                while earlier and windows[earlier - 1].last > <int64_t>best and windows[earlier - 1].weight < windows[best].weight:
                    earlier -= 1
                if earlier and windows[earlier - 1].last <= <int64_t>best:
                    return first * sizeof(Hit)
                best = first
            while last < count and hits[last].record == hits[0].record and hits[last].start < hits[first].start + self.span:
                if hits[last].model >= self.models:
                    raise ValueError("a hit has no name")
                weight += self.weight_of(labels[hits[last].model].neutral - hits[last].energy)
                last += 1
            if last == count:
                break
            windows[first].last, windows[first].weight = last, weight
            if weight > windows[best].weight:
                best = first
            weight -= self.weight_of(labels[hits[first].model].neutral - hits[first].energy)
        return -1

    def finish(self):
        self.end_record()
        return self.take_lines()

    cdef bytes take_lines(self):
        text, self.lines.size = self.lines.to_bytes(), 0
        return text

    cdef int add(self, const Hit* hits, size_t count, const char* name, size_t size, int64_t record) except -1 nogil:
        cdef const Label* labels = <Label*>self.labels.data
        cdef const char* names_end = name + size
        cdef const Hit* hit
        cdef Member site
        cdef size_t i
        for i in range(count):
            hit = hits + i
            while record < hit.record and name < names_end:
                name, record = next_of(name, names_end, c"\n") + 1, record + 1
            if hit.model >= self.models or name >= names_end:
                raise ValueError("a hit has no name")
            if hit.record != self.record:
                self.end_record()
                self.record, self.name.size = hit.record, 0
                self.name.append(name, next_of(name, names_end, c"\n") - name)
            while self.offered < self.ended and self.site(self.offered).start + self.span <= hit.start:
                self.offer()
            site.start, site.model, site.bases[0], site.bases[1] = hit.start, hit.model, hit.bases[0], hit.bases[1]
            site.weight, site.before = self.weight_of(labels[hit.model].neutral - hit.energy), self.total
            self.sites.append(&site, sizeof(Member))
            self.total, self.ended = self.total + site.weight, self.ended + 1
        # Sites that no open candidate holds are dropped once they are half of all, which keeps the moving linear.
        cdef int64_t needed = (<Window*>self.stack.data).first if self.stack.size else self.offered
        if 2 * (needed - self.dropped) > self.ended - self.dropped:
            self.sites.size = (self.ended - needed) * sizeof(Member)
            memmove(self.sites.data, self.site(needed), self.sites.size)
            self.dropped = needed
        return 0

    cdef int end_record(self) except -1 nogil:
        while self.offered < self.ended:
            self.offer()
        self.settle()
        self.sites.size = self.dropped = self.offered = self.ended = 0
        return 0

    cdef inline int offer(self) except -1 nogil:
        """The next candidate, which holds every site from its first to the latest."""
        cdef Window window
        # A difference of running totals is a window's weight, and is exact even if they have wrapped.
        window.first, window.last, window.weight = self.offered, self.ended, self.total - self.site(self.offered).before
        self.offered += 1
        if self.stack.size and self.top().last <= window.first:
            self.settle()
        if not self.stack.size or window.weight > self.top().weight:
            self.stack.append(&window, sizeof(Window))
        return 0

    cdef inline Window* top(self) noexcept nogil:
        return <Window*>(self.stack.data + self.stack.size) - 1

    cdef int settle(self) except -1 nogil:
        cdef Window* windows = <Window*>self.stack.data
        cdef int64_t taken = INT64_MAX, count = self.stack.size // sizeof(Window), i
        for i in range(count - 1, -1, -1):
            if windows[i].last <= taken:
                taken = windows[i].first
            else:
                windows[i].weight = -1
        for i in range(count):
            if windows[i].weight >= 0:
                self.report(self.site(windows[i].first), windows[i].last - windows[i].first, windows[i].weight)
        self.stack.size = 0
        return 0

    cdef bint is_tandem(self, Member* sites, int32_t count, int64_t weight) noexcept nogil:
        """Whether half the weight lies in identical sites, in pairs whose distance another pair has too."""
        cdef int32_t* latest = <int32_t*>self.work.data + self.models  # a place plus one, by model
        cdef int32_t* pairs = latest + self.models  # by distance
        cdef int64_t periodic = 0
        cdef int32_t i, twin
        for i in range(count):
            twin = sites[i].earlier = latest[sites[i].model] - 1
            while twin >= 0 and memcmp(sites[twin].bases, sites[i].bases, 16):
                twin = sites[twin].earlier
            sites[i].twin, latest[sites[i].model] = twin, i + 1
            if twin >= 0:
                pairs[sites[i].start - sites[twin].start] += 1
        for i in range(count):  # from here on, `earlier` marks the sites in such pairs
            twin, sites[i].earlier = sites[i].twin, 0
            if twin >= 0 and pairs[sites[i].start - sites[twin].start] > 1:
                sites[i].earlier = sites[twin].earlier = 1
        for i in range(count):
            periodic += sites[i].weight * sites[i].earlier
            latest[sites[i].model] = 0
            if sites[i].twin >= 0:
                pairs[sites[i].start - sites[sites[i].twin].start] = 0
        return periodic > 0 and 2 * periodic >= weight

    cdef int report(self, Member* sites, int32_t count, int64_t weight) except -1 nogil:
        cdef bint tandem = self.is_tandem(sites, count, weight)
        if tandem and self.skip_tandem:
            return 0
        cdef const Label* labels = <Label*>self.labels.data
        cdef int32_t* counts = <int32_t*>self.work.data
        cdef int64_t end = 0, room = ROW_ROOM + self.name.size, i
        cdef double nats = <double>weight / WEIGHT_UNIT
        for i in range(count):
            end = max(end, sites[i].start + labels[sites[i].model].width)
            room += 0 if counts[sites[i].model] else labels[sites[i].model].size + 12
            counts[sites[i].model] += 1
        cdef char* line = <char*>self.lines.room(room)
        cdef char* out = put_hex(put_hex(put_hex(line, ~<uint64_t>weight, 16), self.record, 8), sites.start, 16)
        out = put_integer(put(put_bytes(out, <char*>self.name.data, self.name.size), b"\t"), sites.start)
        out = put_bytes(put_integer(put(out, b"\t"), end), b"\t\0\t", 3)
        out = put_integer(put(put_integer(out, <uint64_t>min(1000.0, rint(10 * nats))), b"\t.\t"), count)
        out = put_decimal(put(out, b"\t"), nats)
        out = put(out, b"\tyes\t") if tandem else put(out, b"\tno\t")
        for i in range(<int64_t>self.models):
            if counts[i]:
                out = put(put_integer(put(put_bytes(out, labels[i].text, labels[i].size), b":"), counts[i]), b",")
                counts[i] = 0
        self.lines.size += put(out - 1, b"\n") - line
        return 0


def best_first(lines):
    """Sorts a Clusterer's lines, of which those with one weight must be in order already."""
    cdef View text = View(lines)
    cdef Buffer items = Buffer(), out = Buffer()
    cdef const uint8_t* line = text.data
    cdef const uint8_t* line_end
    cdef const Item* order
    cdef uint64_t highest = 0, weight
    cdef Item item
    cdef size_t count = 0, i
    if text.size >= 1LL << 32:
        raise ValueError("too many lines")
    with nogil:
        while line < text.data + text.size:
            line_end = <const uint8_t*>memchr(line, c"\n", text.data + text.size - line)
            if line_end == NULL or line_end - line < KEY_DIGITS:
                raise ValueError("a line has no row")
            weight = 0
            for i in range(16):
                # A hex digit's value with no branch: a letter has bit 6 set, and its low four bits are 9 short.
                weight = weight << 4 | 15 - ((line[i] & 15) + 9 * (line[i] >> 6))
            item.key, item.value = weight, <uint64_t>(line - text.data) << 32 | (line_end + 1 - line)
            items.append(&item, sizeof(Item))
            line, count, highest = line_end + 1, count + 1, max(highest, weight)
        for i in range(count):
            (<Item*>items.data)[i].key = highest - (<Item*>items.data)[i].key
        if count:
            order = sort_items(items, bit_length(highest))
            out.room(text.size)
            for i in range(count):
                out.append(text.data + (order[i].value >> 32), order[i].value & 0xFFFFFFFFULL)
    return out.to_bytes()


def count_lines(lines):
    cdef View text = View(lines)
    cdef size_t count = 0, i
    with nogil:
        for i in range(<size_t>text.size):
            count += text.data[i] == c"\n"
    return count


def ranked_rows(lines, int64_t rank, bint is_bed):
    """A Clusterer's lines as rows, named by their ranks from this one on."""
    cdef View given = View(lines)
    cdef Text text = Text()
    cdef Buffer rows = text.buffer
    cdef const char* line = <const char*>given.data
    cdef const char* lines_end = line + given.size
    cdef const char* row
    cdef const char* name
    cdef const char* end
    cdef char* out
    with nogil:
        while line < lines_end:
            row, end = line + <int>KEY_DIGITS, next_of(line, lines_end, c"\n")
            if row >= end or next_of(row, end, 0) >= end:
                raise ValueError("a line has no row, or no name")
            name, line = next_of(row, end, 0), end + 1
            if is_bed:
                end = min(end, next_of(name, end, c".") + 1)  # the strand
            out = put_integer(put(put_bytes(<char*>rows.room(line - row + ROW_ROOM), row, name - row), b"cluster_"), rank)
            rows.size = <uint8_t*>put(put_bytes(out, name + 1, end - name - 1), b"\n") - rows.data
            rank += 1
    return memoryview(text)
