# A table's cells as text: its long form, or the entries of a Matrix Market file.
# Uses base: buffers number_format; answers: cells

cdef enum:
    FIGURES_ROOM = 80  # for a cell's count, energy and weight


cdef inline char* put_signed(char* out, int64_t number) noexcept nogil:
    out[0] = c"-"
    return put_integer(out + (number < 0), -<uint64_t>number if number < 0 else number)


cdef inline char* put_energy(char* out, double energy) noexcept nogil:
    """A table that a caller made may hold any number."""
    return put_decimal(out, energy) if fabs(energy) < 1e14 else put_general(out, energy)


@cython.final
cdef class Lines:
    """Lines of text by number, with room to read past the last."""

    cdef Buffer text, starts
    cdef size_t count, size

    def __cinit__(self, bytes lines not None):
        self.text, self.starts, self.size = Buffer(), line_starts(lines), len(lines)
        self.count = self.starts.size // 8 - 1
        memcpy(self.text.zeros(self.size + PIECE), <const char*>lines, self.size)

    cdef inline size_t length(self, size_t line) noexcept nogil:
        return (<int64_t*>self.starts.data)[line + 1] - (<int64_t*>self.starts.data)[line] - 1

    cdef inline char* put(self, char* out, size_t line) noexcept nogil:
        return put_padded(out, <char*>self.text.data + (<int64_t*>self.starts.data)[line], self.length(line))


cdef const int64_t* checked_bounds(View bounds, View cells, size_t models) except NULL nogil:
    """Each row's cells must be in order of motif."""
    cdef const int64_t* edges = <int64_t*>bounds.data
    cdef const Cell* listed = <Cell*>cells.data
    cdef int64_t row, i
    cdef bint is_sound = bounds.size >= 8
    for row in range(bounds.size // 8 - 1):
        is_sound &= 0 <= edges[row] <= edges[row + 1] <= <int64_t>(cells.size // sizeof(Cell))
        for i in range(edges[row], edges[row + 1] if is_sound else edges[row]):
            is_sound &= listed[i].motif < models and (i == edges[row] or listed[i].motif > listed[i - 1].motif)
    if not is_sound:
        with gil:
            raise ValueError("cells out of order")
    return edges


@cython.final
cdef class TableWriter:
    """Each argument has a line for each motif: its name and a tab; the same with an empty cell's figures; its factor."""

    cdef Lines motifs, blanks, factors

    def __cinit__(self, bytes motifs, bytes blanks, bytes factors):
        self.motifs, self.blanks, self.factors = Lines(motifs), Lines(blanks), Lines(factors)
        if not self.motifs.count == self.blanks.count == self.factors.count:
            raise ValueError("one line a motif expected")

    def rows(self, bytes chroms, starts, ends, bytes regions, scanned, bounds, cells, bint nonzero):
        """`chroms` has a line for each row, and so has `regions` unless it is None. `scanned` has a byte for each."""
        cdef View firsts = View(starts), lasts = View(ends), flags = View(scanned), edge_view = View(bounds), view = View(cells)
        cdef Lines places = Lines(chroms), names = Lines(regions or b"")
        cdef Text text = Text()
        cdef Buffer work = Buffer()
        cdef size_t count = places.count, models = self.motifs.count, row, motif, size, listed, room
        cdef bint with_names = regions is not None
        cdef const int64_t* edges
        cdef const Cell* cell
        cdef const Cell* last
        cdef char* prefix
        cdef char* out
        if not firsts.size == lasts.size == 8 * flags.size == edge_view.size - 8 == 8 * count or names.count != count * with_names:
            raise ValueError("columns of one length expected")
        with nogil:
            edges = checked_bounds(edge_view, view, models)
            for row in range(count):
                cell, last = <Cell*>view.data + edges[row], <Cell*>view.data + edges[row + 1]
                listed = last - cell if nonzero else models
                if not listed:
                    continue
                prefix = <char*>work.room(places.length(row) + 64 + PIECE)
                out = put_signed(put(places.put(prefix, row), b"\t"), (<int64_t*>firsts.data)[row])
                size = put(put_signed(put(out, b"\t"), (<int64_t*>lasts.data)[row]), b"\t") - prefix
                room = listed * (size + 8 + (names.length(row) if with_names else 0)) + (last - cell) * FIGURES_ROOM
                out = <char*>text.buffer.room(room + self.blanks.size + self.factors.size + 2 * PIECE)
                for motif in range(listed):
                    motif = cell.motif if nonzero else motif
                    out = put_padded(out, prefix, size)
                    if cell < last and cell.motif == motif and cell.count:
                        out = put_energy(put(put_signed(self.motifs.put(out, motif), cell.count), b"\t"), cell.best_energy)
                        out, cell = put_general(put(out, b"\t"), cell.weight), cell + 1
                    elif flags.data[row]:
                        # A caller may have set a count to 0, and left its other figures.
                        out, cell = self.blanks.put(out, motif), cell + (cell < last and cell.motif == motif)
                    else:
                        out = put(self.motifs.put(out, motif), b".\t.\t.")
                    if with_names:
                        out = self.factors.put(put(names.put(put(out, b"\t"), row), b"\t"), motif)
                    out = put(out, b"\n")
                text.buffer.size = <uint8_t*>out - text.buffer.data
        return memoryview(text)


def matrix_entries(bounds, cells, size_t models, int64_t first_row, str value):
    """A line for each cell, with its row and column counted from 1. `first_row` is the number of rows before these."""
    cdef View edge_view = View(bounds), view = View(cells)
    cdef int figure = ("count", "best_energy", "weight").index(value)
    cdef Text text = Text()
    cdef char prefix[2 * PIECE]
    cdef const int64_t* edges
    cdef int64_t row
    cdef size_t size
    cdef Cell cell
    cdef char* out
    with nogil:
        edges = checked_bounds(edge_view, view, models)
        for row in range(edge_view.size // 8 - 1):
            size = put(put_integer(prefix, first_row + row + 1), b" ") - prefix
            out = <char*>text.buffer.room((edges[row + 1] - edges[row] + 1) * 3 * PIECE)
            for cell in (<Cell*>view.data)[edges[row]:edges[row + 1]]:
                out = put(put_integer(put_padded(out, prefix, size), cell.motif + 1), b" ")
                if figure == 0:
                    out = put_signed(out, cell.count)
                else:
                    out = put_energy(out, cell.best_energy) if figure == 1 else put_general(out, cell.weight)
                out = put(out, b"\n")
            text.buffer.size = <uint8_t*>out - text.buffer.data
    return memoryview(text)


def row_labels(bytes chroms not None, starts, ends, bytes regions not None, scanned):
    """A line for each row of a matrix: its place, its name, and whether it was scanned."""
    cdef View firsts = View(starts), lasts = View(ends), flags = View(scanned)
    cdef Lines places = Lines(chroms), names = Lines(regions)
    cdef Buffer text = Buffer()
    cdef size_t row
    cdef char* out
    if not firsts.size == lasts.size == 8 * flags.size == 8 * places.count == 8 * names.count:
        raise ValueError("columns of one length expected")
    with nogil:
        out = <char*>text.room(places.size + names.size + 64 * places.count + PIECE)
        for row in range(places.count):
            out = put_signed(put(places.put(out, row), b"\t"), (<int64_t*>firsts.data)[row])
            out = names.put(put(put_signed(put(out, b"\t"), (<int64_t*>lasts.data)[row]), b"\t"), row)
            out = put(out, b"\tyes\n") if flags.data[row] else put(out, b"\tno\n")
        text.size = <uint8_t*>out - text.data
    return text.to_bytes()
