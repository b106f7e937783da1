# The nearest transcription start site to each row, and the text that names its gene.
# Uses base: buffers number_format; scoring: gate; answers: cell_rows

cdef struct Tss:
    int64_t place
    int32_t gene, sign  # -1 on the minus strand

cdef struct Near:
    int64_t distance
    int64_t gene  # -1 on a chromosome that has none


@cython.final
cdef class TssIndex:
    """Any number of threads may share it. Chromosome c has the Tss structs bounds[c]:bounds[c + 1], by place."""

    cdef View sites, bounds
    cdef int64_t chroms

    def __cinit__(self, sites, bounds):
        self.sites, self.bounds = View(sites), View(bounds)
        self.chroms = self.bounds.size // 8 - 1
        cdef const int64_t* edges = <int64_t*>self.bounds.data
        cdef int64_t i
        for i in range(self.chroms):
            if not 0 <= edges[i] <= edges[i + 1] <= <int64_t>(self.sites.size // sizeof(Tss)):
                raise ValueError("bounds out of range")

    cdef inline Near nearest(self, int64_t chrom, int64_t start, int64_t end, int64_t* after) noexcept nogil:
        """`after` becomes the first site from `start` on. Rows mostly come in order, so its last value is tried first."""
        cdef const Tss* sites = <Tss*>self.sites.data
        cdef int64_t first, last, low, high, middle, ahead
        if not 0 <= chrom < self.chroms:
            return Near(0, -1)
        first, last = (<int64_t*>self.bounds.data)[chrom], (<int64_t*>self.bounds.data)[chrom + 1]
        low = after[0]
        if not (first < low < last and sites[low - 1].place < start <= sites[low].place):
            low, high = first, last
            while low < high:
                middle = (low + high) // 2
                if sites[middle].place < start:
                    low = middle + 1
                else:
                    high = middle
        after[0] = low
        ahead = max(<int64_t>0, sites[low].place - max(start, end - 1)) if low < last else INT64_MAX
        if low > first and start - sites[low - 1].place <= ahead:
            return Near(sites[low - 1].sign * (start - sites[low - 1].place), sites[low - 1].gene)
        return Near(-sites[low].sign * ahead, sites[low].gene) if low < last else Near(0, -1)

    def of_spans(self, chroms, starts, ends):
        """A Near for each row of these int64 columns."""
        cdef View numbers = View(chroms), firsts = View(starts), lasts = View(ends)
        cdef int64_t count = numbers.size // 8, after = 0, i
        cdef object found = blank_bytearray(count * sizeof(Near))
        cdef Near* out = <Near*>PyByteArray_AsString(found)
        if not numbers.size == firsts.size == lasts.size:
            raise ValueError("columns of one length expected")
        with nogil:
            for i in range(count):
                out[i] = self.nearest((<int64_t*>numbers.data)[i], (<int64_t*>firsts.data)[i], (<int64_t*>lasts.data)[i], &after)
        return found

    def of_hits(self, batch, chroms, int64_t first_record, bytes widths not None):
        """A Near for each hit. `chroms` has an int64 for each record from `first_record` on, and `widths` a byte a model."""
        cdef View hits = View(batch), numbers = View(chroms)
        cdef const uint8_t* width_of = widths
        cdef int64_t count = hits.size // sizeof(Hit), models = len(widths), after = 0, i
        cdef object found = blank_bytearray(count * sizeof(Near))
        cdef Near* out = <Near*>PyByteArray_AsString(found)
        cdef const Hit* hit
        with nogil:
            for i in range(count):
                hit = <Hit*>hits.data + i
                if not (0 <= hit.record - first_record < numbers.size // 8 and hit.model < models):
                    raise ValueError("a hit has no record or model")
                out[i] = self.nearest((<int64_t*>numbers.data)[hit.record - first_record], hit.start, hit.start + width_of[hit.model], &after)
        return found


def with_genes(rows, nearest, Lines labels not None):
    """Ends each row with its gene's label and its distance; the last label is for no gene. Also gives each row's size."""
    cdef View source = View(rows), listed = View(nearest)
    cdef const char* line = <char*>source.data
    cdef const char* end = line + source.size
    cdef const char* line_end
    cdef size_t count = listed.size // sizeof(Near), label, i
    cdef Text text = Text()
    cdef object sizes = blank_bytearray(8 * count)
    cdef int64_t* size_of = <int64_t*>PyByteArray_AsString(sizes)
    cdef Near near
    cdef char* first
    cdef char* out
    with nogil:
        text.buffer.room(source.size + 48 * count)
        for i in range(count):
            near = (<Near*>listed.data)[i]
            line_end = <const char*>memchr(line, c"\n", end - line)
            label = near.gene if near.gene >= 0 else labels.count - 1
            if line_end == NULL or label >= labels.count:
                raise ValueError("one gene a row expected")
            first = <char*>text.buffer.room(line_end - line + labels.length(label) + 2 * PIECE + 32)
            memcpy(first, line, line_end - line)
            out = labels.put(first + (line_end - line), label)
            if near.gene >= 0:
                out[0] = c"-"
                out = put_integer(out + (near.distance < 0), near.distance if near.distance > 0 else -near.distance)
            size_of[i] = put(out, b"\n") - first
            text.buffer.size += size_of[i]
            line = line_end + 1
    return memoryview(text), sizes
