# Chunks cut straight from letters in memory. Each reads its own context, so none waits for another.
# Uses base: kernel buffers; sequence: block chunk

cdef Chunk cut_chunk(
    View text, const int64_t* starts, int64_t count, int64_t first_record, int64_t start, int64_t stop, int64_t reach,
    int64_t end, const Kernel* kernel, bint skip_masked
):
    """`starts` are the offsets of the `count` records that have a part in start:stop. The last ends at `end`."""
    cdef Chunk chunk = Chunk.__new__(Chunk)
    cdef int64_t low = max(starts[0], start - reach) if count else start, high = min(end, stop + reach), i
    cdef int64_t moved = HEADROOM - low
    cdef Span* spans
    chunk.block = Block.__new__(Block, high - low)
    # Packing waits until the scan nears each letter, so that the letters are read from memory only once.
    chunk.block.defer(text, low, high, kernel, skip_masked)
    chunk.names, chunk.chroms, chunk.first_record, chunk.record_count = b"", b"", first_record, count
    chunk.start, chunk.stop = start + moved, stop + moved
    chunk.records = chunk.spans = Buffer.__new__(Buffer)
    spans = <Span*>chunk.records.room((count + 1) * sizeof(Span))
    chunk.records.size = count * sizeof(Span)
    for i in range(count):
        spans[i].floor = max(starts[i], low) + moved
        spans[i].limit = spans[i].ceiling = (starts[i + 1] if i + 1 < count else high) + moved
        spans[i].first, spans[i].last = max(starts[i], start) + moved, min(spans[i].limit, chunk.stop)
        spans[i].shift, spans[i].record = -starts[i] - moved, first_record + i
    return chunk


def letter_chunk(
    letters, record_starts, int64_t first_record, int64_t next_record, int64_t start, int64_t stop, int64_t reach,
    str kernel, bint skip_masked
):
    """The windows that start in letters[start:stop], which lie in the records first_record:next_record.

    `record_starts` is a buffer of int64 offsets. The letters are packed as the chunk is scanned, or by its `pack`.
    """
    cdef View text = View(letters), offsets = View(record_starts)
    cdef const int64_t* starts = <int64_t*>offsets.data
    cdef int64_t total = offsets.size // 8, record
    if not (0 <= first_record <= next_record <= total < 0xFFFFFFFF and 0 <= start <= stop <= text.size and reach >= 0):
        raise ValueError("range outside the letters")
    cdef int64_t end = starts[next_record] if next_record < total else text.size
    for record in range(first_record, next_record):
        if not (0 <= starts[record] <= start if record == first_record else max(start, starts[record - 1]) <= starts[record] <= stop):
            raise ValueError("record starts out of order")
    if not stop <= end <= text.size:
        raise ValueError("record starts out of order")
    cdef Chunk chunk = cut_chunk(
        text, starts + first_record, next_record - first_record, first_record, start, stop, reach, end,
        kernel_named(kernel), skip_masked
    )
    chunk.final = stop == text.size and next_record == total
    return chunk
