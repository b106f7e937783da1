# UCSC's packed bases to letters.
# Uses base: buffers

cdef uint8_t twobit_letters[256][4]
for _byte in range(256):
    for _slot in range(4):
        twobit_letters[_byte][_slot] = b"TCAG"[_byte >> (6 - 2 * _slot) & 3]


def unpack_twobit(packed, int64_t start, int64_t stop, hidden):
    """Bases start:stop of a record, from the bytes that begin with the one holding base `start`.

    `hidden` lists pairs of uint32 buffers, the starts and sizes of runs to spell as N.
    """
    cdef View source = View(packed), starts, sizes
    cdef int64_t skipped = start & 3, count = stop - start, i, first, last
    if start < 0 or count < 0 or 4 * source.size < skipped + count:
        raise ValueError("too few packed bases")
    cdef object text = blank_bytearray(4 * source.size)
    cdef char* out = PyByteArray_AsString(text)
    with nogil:
        for i in range(source.size):
            memcpy(out + 4 * i, twobit_letters[source.data[i]], 4)
        if skipped:
            memmove(out, out + skipped, count)
    for run_starts, run_sizes in hidden:
        starts, sizes = View(run_starts), View(run_sizes)
        with nogil:
            for i in range(min(starts.size, sizes.size) // 4):
                first = (<uint32_t*>starts.data)[i]
                last = min(first + (<uint32_t*>sizes.data)[i], stop)
                first = max(first, start)
                if first < last:
                    memset(out + (first - start), c"N", last - first)
    PyByteArray_Resize(text, count)
    return text
