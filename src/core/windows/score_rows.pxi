# A matrix of scores as rows of text.
# Uses base: buffers number_format; answers: cell_rows


def score_rows(bytes labels not None, values):
    """Each line of `labels` is followed by its row of floats."""
    cdef Lines lines = Lines(labels)
    cdef View view = View(values)
    cdef Text text = Text()
    cdef size_t columns = view.size // 4 // max(lines.count, 1), row
    cdef float value
    cdef char* out
    with nogil:
        for row in range(lines.count):
            out = lines.put(<char*>text.buffer.room(lines.length(row) + PIECE + 24 * columns), row)
            for value in (<float*>view.data + row * columns)[:columns]:
                out = put_energy(put(out, b"\t"), value) if value == value else put(out, b"\tNaN")
            text.buffer.size = <uint8_t*>put(out, b"\n") - text.buffer.data
    return memoryview(text)
