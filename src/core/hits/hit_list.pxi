# A result's hits, in 16 bytes each and a byte for every four bases. Any number of threads may read a finished list.
# Uses base: kernel buffers; sequence: block chunk; scoring: partner given gate pvalues; hits: findings

cdef enum:
    # A hit's kind is its model, a bit for a change of record, its detector, and a bit for the reverse strand.
    MODEL_SHIFT = 4
    OPENS_RECORD = 8
    STRIDE = 64  # hits from one Bookmark to the next
    UNPACKED = 256  # hits at a time

cdef struct Mark:
    uint32_t kind
    int32_t energy

cdef struct Bookmark:  # how far the hits before one have come
    size_t bases, records


@cython.final
cdef class Catalog:
    """What hits need to know of their models. With no `pvalues`, each list holds its own."""

    cdef Buffer widths, neutrals
    cdef Buffer entries  # for each model, a pointer into its label's, or NULL
    cdef list labels
    cdef size_t models, widest
    cdef bint has_partners
    cdef PValues pvalues

    def __cinit__(self, labels, PValues pvalues):
        cdef uint8_t width
        cdef double neutral
        cdef const double* entries
        self.labels = [(each.name, each.factor, each.has_partner, each.entries) for each in labels]
        self.entries = Buffer()
        self.widths, self.neutrals, self.models, self.pvalues = Buffer(), Buffer(), len(labels), pvalues
        for each in labels:
            width, neutral = each.width, each.neutral
            if not 0 < width <= WIDTH_LIMIT:
                raise ValueError("width out of range")
            entries = entries_of(each.entries, width)
            self.entries.append(&entries, sizeof(entries))
            self.widths.append(&width, 1)
            self.neutrals.append(&neutral, 8)
            self.widest = max(self.widest, width)
            self.has_partners |= each.has_partner
        if pvalues is not None and len(pvalues.gates) != len(labels):
            raise ValueError("one gate a label expected")


@cython.final
cdef class HitList:
    cdef Catalog catalog
    cdef size_t count
    cdef Buffer starts, marks
    cdef Buffer bases  # end to end, each hit's in whole bytes
    # Most short calls find nothing or little, so each buffer is made only once it is needed.
    cdef Buffer records  # one for each change
    cdef Buffer bookmarks  # for every STRIDE hits but the first
    cdef Buffer spacers, pvalues
    cdef uint32_t first_record, record  # of the first hit, and of the last

    def __cinit__(self, Catalog catalog not None):
        self.catalog = catalog

    def __len__(self):
        return self.count

    cdef list buffers(self):
        buffers = [self.starts, self.marks, self.bases, self.records, self.bookmarks, self.spacers, self.pvalues]
        return [each for each in buffers if each is not None]

    @property
    def nbytes(self):
        return sum([(<Buffer>each).capacity for each in self.buffers()])

    cpdef reserve(self, size_t count, bint one_record=False):
        """Makes room for so many more. Only the pages that come to be written cost anything."""
        if self.starts is None:
            self.starts, self.marks, self.bases = Buffer.__new__(Buffer), Buffer.__new__(Buffer), Buffer.__new__(Buffer)
            self.spacers = Buffer.__new__(Buffer) if self.catalog.has_partners else None
            self.pvalues = Buffer.__new__(Buffer) if self.catalog.pvalues is None else None
        if self.records is None and (self.count or count > STRIDE or not one_record):
            self.records, self.bookmarks = Buffer.__new__(Buffer), Buffer.__new__(Buffer)
        self.starts.room(8 * count)
        self.marks.room(sizeof(Mark) * count)
        self.bases.room((self.catalog.widest + 3) // 4 * count + 16)

    def trim(self):
        """Once the last hit is in."""
        for each in self.buffers():
            (<Buffer>each).trim()

    cdef inline uint32_t record_after(self, size_t openings) noexcept nogil:
        return (<uint32_t*>self.records.data)[openings - 1] if openings else self.first_record

    cdef int add_run(
        self, const Site* sites, size_t count, const uint8_t* codes, uint32_t record, int64_t shift
    ) except -1 nogil:
        """One or more sites of one record, for which there is room. Their starts are places in `codes`."""
        cdef int64_t* starts = <int64_t*>self.starts.extend(8 * count)
        cdef Mark* marks = <Mark*>self.marks.extend(sizeof(Mark) * count)
        cdef const uint8_t* widths = self.catalog.widths.data
        cdef uint8_t* bases = self.bases.data + self.bases.size
        cdef bint opens = self.count and record != self.record
        cdef size_t first = 0, last, size, i
        cdef Bookmark bookmark
        cdef Site site
        self.first_record = self.first_record if self.count else record
        self.record = record
        while first < count:
            if self.count and not self.count % STRIDE:
                bookmark = Bookmark(bases - self.bases.data, self.records.size // 4)
                self.bookmarks.append(&bookmark, sizeof(Bookmark))
            if opens and not first:
                self.records.append(&record, 4)
            last = min(count, first + STRIDE - self.count % STRIDE)
            for i in range(first, last):
                site = sites[i]
                starts[i] = site.start + shift
                marks[i] = Mark(site.model << MODEL_SHIFT | site.detector << 1 | site.reverse, site.energy)
                # What is stored past the site's last byte is overwritten by the next.
                size = (widths[site.model] + 3) // 4
                store64(bases, bases_at(codes, site.start))
                if size > 7:
                    store64(bases, word_at(codes, site.start))
                    store64(bases + 8, word_at(codes, site.start + 32))
                bases += size
            self.count += last - first
            first = last
        marks.kind |= OPENS_RECORD * opens
        self.bases.size = bases - self.bases.data
        for i in range(count if self.spacers is not None else 0):
            self.spacers.append(&sites[i].spacer, 2)
        return 0

    cdef int add_sites(self, Chunk chunk, const Site* sites, size_t count) except -1 nogil:
        cdef const Span* span = chunk.span_from(sites.start)
        cdef size_t first = 0, last
        while first < count:
            while span.last <= sites[first].start:
                span += 1
            last = count if sites[count - 1].start < span.last else first
            while last < count and sites[last].start < span.last:
                last += 1
            self.add_run(sites + first, last - first, chunk.block.codes, span.record, span.shift)
            first = last
        return 0

    cpdef add_found(self, Findings findings, size_t last=SIZE_MAX):
        """Takes a task's next sites, up to this one."""
        cdef const Site* sites = <Site*>findings.sites.data + findings.taken
        cdef size_t count = min(last, findings.count) - findings.taken
        if not count:
            return
        if self.catalog.pvalues is None or self.catalog.models != findings.lanes.models:
            raise ValueError("the catalog of this scan expected")
        self.reserve(count, findings.chunk.record_count == 1)
        findings.taken += count
        if count > FEW_HITS:
            with nogil:
                self.add_sites(findings.chunk, sites, count)
        else:
            self.add_sites(findings.chunk, sites, count)

    def add(self, batch, pvalues=b""):
        """Takes Hit structs, with a double for each if the catalog cannot look them up."""
        cdef View view = View(batch), given = View(pvalues)
        cdef size_t count = view.size // sizeof(Hit), i
        cdef uint8_t codes[32]
        cdef Site site
        cdef Hit hit
        if not count:
            return
        self.reserve(count)
        if self.pvalues is not None:
            if <size_t>given.size != 8 * count:
                raise ValueError("one p-value a hit expected")
            self.pvalues.append(given.data, given.size)
        memset(codes, 0, sizeof(codes))
        with nogil:
            for i in range(count):
                memcpy(&hit, view.data + i * sizeof(Hit), sizeof(Hit))
                if hit.model >= self.catalog.models or hit.detector > 2 or hit.reverse > 1:
                    raise ValueError("a hit is out of range")
                memcpy(&site, &hit.energy, sizeof(Site))
                site.start = 0
                store64(codes, hit.bases[0])
                store64(codes + 8, hit.bases[1])
                self.add_run(&site, 1, codes, hit.record, hit.start)

    cdef void unpack(self, size_t first, size_t count, Hit* out) noexcept nogil:
        """One or more hits that the list has."""
        cdef const Mark* marks = <Mark*>self.marks.data
        cdef const uint8_t* widths = self.catalog.widths.data
        cdef Bookmark at = (<Bookmark*>self.bookmarks.data)[first // STRIDE - 1] if first >= STRIDE else Bookmark(0, 0)
        cdef size_t i
        cdef int width
        for i in range(first - first % STRIDE, first + count):
            width = widths[marks[i].kind >> MODEL_SHIFT]
            at.records += marks[i].kind & OPENS_RECORD != 0
            if i >= first:
                out.start, out.energy = (<int64_t*>self.starts.data)[i], marks[i].energy
                out.model, out.detector, out.reverse = marks[i].kind >> MODEL_SHIFT, marks[i].kind >> 1 & 3, marks[i].kind & 1
                out.record = self.record_after(at.records)
                out.spacer = NO_SPACER if self.spacers is None else (<int16_t*>self.spacers.data)[i]
                copy_bases(self.bases.data + at.bases, 0, width, out.bases)
                out += 1
            at.bases += (width + 3) // 4

    cdef void find_pvalues(self, size_t first, const Hit* hits, size_t count, double* out) noexcept nogil:
        """For those that `unpack` gave."""
        if self.pvalues is None:
            self.catalog.pvalues.find(&hits.energy, sizeof(Hit), count, out)
        else:
            memcpy(out, self.pvalues.data + 8 * first, 8 * count)

    def packed(self, places):
        """Hit structs for these int64 places; and their p-values, if the list holds its own."""
        cdef View view = View(places)
        cdef const int64_t* wanted = <int64_t*>view.data
        cdef size_t count = view.size // 8, first = 0, last, i
        cdef Buffer pvalues = Buffer()
        hits = blank_bytearray(count * sizeof(Hit))
        cdef Hit* out = <Hit*>PyByteArray_AsString(hits)
        with nogil:
            while first < count:
                last = first + 1
                while last < count and wanted[last] == wanted[last - 1] + 1:
                    last += 1
                if wanted[first] < 0 or <size_t>wanted[last - 1] >= self.count:
                    raise IndexError("no such hit")
                self.unpack(wanted[first], last - first, out + first)
                if self.pvalues is not None:
                    pvalues.append(self.pvalues.data + 8 * wanted[first], 8 * (last - first))
                first = last
        return hits, pvalues.to_bytes()
