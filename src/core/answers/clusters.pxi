# The best windows of hits, in one pass. Candidates are settled as mask.pxi settles hits: only one that beats all
# before it in a chain of overlaps can be kept.
# Uses base: kernel buffers sort; regions: columns; scoring: gate; hits: rows

cdef enum:
    WEIGHT_UNIT = 1 << 30  # weights are whole multiples of its inverse, so that sums and ties are exact
    KNOWN_WEIGHTS = 4096
    RUN_GAP = 60  # the most bases from one site's start to the next one's, in an imperfect repeat
    RUN_SITES = 4

cdef struct Member:
    int64_t start
    uint64_t weight, before  # `before` sums the earlier weights, and may wrap
    uint64_t bases[2]
    uint32_t model
    int32_t earlier, twin  # places in its cluster: the last hit of its model, and the last with its bases too
    int32_t alike, run  # the place of a like site just before it, or -1; and the sites in its run of such

cdef struct Window:
    int64_t first, last  # sites, counted from the record's first
    int64_t weight

cdef struct Cluster:  # followed by a MotifCount for each model that it has, and then by its record's name
    int64_t weight, start, end
    uint32_t record, sites, motifs, name_size, is_tandem
    uint32_t size  # in bytes, with what follows it; a multiple of 8

cdef struct MotifCount:
    uint32_t model, count


@cython.final
cdef class Clusterer:
    """Turns hits into Clusters. `labels` holds each model's width and neutral energy."""

    cdef int64_t span, dropped, offered, ended, record
    cdef uint64_t total
    cdef Item known[KNOWN_WEIGHTS]  # log-odds to weight, since the same k-mers keep coming
    cdef bint skip_tandem
    cdef size_t models
    cdef Buffer labels, name, sites, stack, found, work

    def __cinit__(self, labels, int64_t span, bint skip_tandem):
        cdef Label label
        if not 1 <= span <= 1 << 24:
            raise ValueError("span out of range")
        self.span, self.skip_tandem, self.record, self.models = span, skip_tandem, -1, len(labels)
        self.labels, self.name, self.sites, self.stack, self.found, self.work = [Buffer() for _ in range(6)]
        for label.width, label.neutral in labels:
            self.labels.append(&label, sizeof(Label))
        self.work.zeros(4 * (2 * self.models + span))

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
        return self.take()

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
        return self.take()

    cdef bytes take(self):
        cdef bytes clusters = self.found.to_bytes()
        self.found.size = 0
        return clusters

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

    cdef void find_runs(self, Member* sites, int32_t count) noexcept nogil:
        """An imperfect repeat gives a run of sites that lie close together and that are nearly the same, on one strand."""
        cdef int32_t i, before, changes
        cdef uint64_t low, high
        for i in range(count):
            sites[i].alike, sites[i].run, before = -1, 1, sites[i].earlier
            while before >= 0 and sites[i].alike < 0 and sites[i].start - sites[before].start <= RUN_GAP:
                low, high = sites[i].bases[0] ^ sites[before].bases[0], sites[i].bases[1] ^ sites[before].bases[1]
                changes = count_bits((low | low >> 1) & 0x5555555555555555ULL | (high | high << 1) & 0xAAAAAAAAAAAAAAAAULL)
                if 5 * changes <= 2 * (<Label*>self.labels.data)[sites[i].model].width:
                    sites[i].alike, sites[i].run = before, sites[before].run + 1
                before = sites[before].earlier
        for i in range(count - 1, -1, -1):
            if sites[i].alike >= 0:
                sites[sites[i].alike].run = max(sites[sites[i].alike].run, sites[i].run)

    cdef bint is_tandem(self, Member* sites, int32_t count, int64_t weight) noexcept nogil:
        """Whether half the weight lies in runs; or in identical sites, in pairs whose distance another pair has too."""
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
        self.find_runs(sites, count)
        for i in range(count):  # from here on, `earlier` marks the sites in such pairs
            twin, sites[i].earlier = sites[i].twin, 0
            if twin >= 0 and pairs[sites[i].start - sites[twin].start] > 1:
                sites[i].earlier = sites[twin].earlier = 1
        for i in range(count):
            periodic += sites[i].weight * (sites[i].earlier | (sites[i].run >= RUN_SITES))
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
        cdef Cluster cluster = Cluster(
            weight=weight, start=sites.start, end=0, record=self.record, sites=count, motifs=0, name_size=self.name.size,
            is_tandem=tandem, size=0
        )
        cdef size_t i
        for i in range(<size_t>count):
            cluster.end = max(cluster.end, sites[i].start + labels[sites[i].model].width)
            cluster.motifs += not counts[sites[i].model]
            counts[sites[i].model] += 1
        cluster.size = sizeof(Cluster) + cluster.motifs * sizeof(MotifCount) + (cluster.name_size + 7) // 8 * 8
        cdef Cluster* out = <Cluster*>self.found.room(cluster.size)
        cdef MotifCount* listed = <MotifCount*>(out + 1)
        out[0] = cluster
        for i in range(self.models):
            if counts[i]:
                listed[0] = MotifCount(i, counts[i])
                listed += 1
                counts[i] = 0
        memcpy(listed, self.name.data, cluster.name_size)
        self.found.size += cluster.size
        return 0
