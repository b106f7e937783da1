# Clusters in order of rank, as rows of text or as Python's values.
# Uses base: buffers sort number_format; hits: rows; answers: cell_rows clusters

cdef enum:
    CLUSTER_BLOCK = 1 << 16  # bytes


cdef Buffer listed_clusters(View clusters):
    """A pointer to each."""
    cdef Buffer pointers = Buffer()
    cdef const uint8_t* place = clusters.data
    cdef size_t left = clusters.size
    while left:
        if left < sizeof(Cluster) or not sizeof(Cluster) <= (<Cluster*>place).size <= left:
            raise ValueError("whole clusters expected")
        pointers.append(&place, sizeof(Cluster*))
        left -= (<Cluster*>place).size
        place += (<Cluster*>place).size
    return pointers


def ranked_blocks(clusters, size_t most):
    """The `most` best, in blocks: each is its Clusters, their number, and the last one's key.

    Those of one weight must be in order of place already.
    """
    cdef View view = View(clusters)
    cdef Buffer pointers = listed_clusters(view), items = Buffer(), block = Buffer()
    cdef const Cluster** listed = <const Cluster**>pointers.data
    cdef size_t count = pointers.size // sizeof(Cluster*), first = 0, i
    cdef Item* order = <Item*>items.zeros(count * sizeof(Item))
    cdef const Cluster* cluster
    cdef int64_t highest = 0
    with nogil:
        for i in range(count):
            highest = max(highest, listed[i].weight)
        for i in range(count):
            order[i] = Item(highest - listed[i].weight, i)
        order = sort_items(items, bit_length(highest))
    cdef list blocks = []
    for i in range(min(count, most)):
        cluster = listed[order[i].value]
        block.append(cluster, cluster.size)
        if block.size >= CLUSTER_BLOCK or i + 1 == min(count, most):
            blocks.append((block.to_bytes(), i + 1 - first, (-cluster.weight, cluster.record, cluster.start)))
            block.size, first = 0, i + 1
    return blocks


def clusters_up_to(clusters, int64_t negative_weight, uint32_t record, int64_t start):
    """The bytes that a block's Clusters take, up to and with the one that has this key."""
    cdef View view = View(clusters)
    cdef const Cluster* cluster
    cdef Py_ssize_t size = 0
    while size < view.size:
        cluster = <Cluster*>(view.data + size)
        if -cluster.weight > negative_weight or -cluster.weight == negative_weight and (
            cluster.record > record or cluster.record == record and cluster.start > start
        ):
            break
        size += cluster.size
    return size


cdef inline const MotifCount* motifs_of(const Cluster* cluster) noexcept nogil:
    return <const MotifCount*>(cluster + 1)


cdef inline const char* record_name(const Cluster* cluster) noexcept nogil:
    return <const char*>(motifs_of(cluster) + cluster.motifs)


cdef inline uint64_t score_of(const Cluster* cluster) noexcept nogil:
    return <uint64_t>min(1000.0, rint(10 * (<double>cluster.weight / WEIGHT_UNIT)))


def cluster_text(clusters, int64_t rank, Lines motifs not None, bint is_bed):
    """Rows that are named by their ranks, from this one on."""
    cdef View view = View(clusters)
    cdef Buffer pointers = listed_clusters(view)
    cdef Text text = Text()
    cdef const Cluster* cluster
    cdef MotifCount motif
    cdef char* out
    with nogil:
        for cluster in (<const Cluster**>pointers.data)[:pointers.size // sizeof(Cluster*)]:
            out = <char*>text.buffer.room(ROW_ROOM + cluster.name_size + motifs.size + 12 * cluster.motifs)
            out = put_integer(put(put_bytes(out, record_name(cluster), cluster.name_size), b"\t"), cluster.start)
            out = put_integer(put(put_integer(put(out, b"\t"), cluster.end), b"\tcluster_"), rank)
            out = put(put_integer(put(out, b"\t"), score_of(cluster)), b"\t.\t")
            if not is_bed:
                out = put_decimal(put(put_integer(out, cluster.sites), b"\t"), <double>cluster.weight / WEIGHT_UNIT)
                out = put(out, b"\tyes\t") if cluster.is_tandem else put(out, b"\tno\t")
                for motif in motifs_of(cluster)[:cluster.motifs]:
                    out = put(put_integer(put(motifs.put(out, motif.model), b":"), motif.count), b",")
            text.buffer.size = <uint8_t*>put(out - 1, b"\n") - text.buffer.data
            rank += 1
    return memoryview(text)


def cluster_values(clusters, int64_t rank, motifs):
    """A tuple for each of those rows."""
    cdef View view = View(clusters)
    cdef Buffer pointers = listed_clusters(view)
    cdef const Cluster* cluster
    cdef MotifCount motif
    cdef tuple place
    cdef list rows = []
    for cluster in (<const Cluster**>pointers.data)[:pointers.size // sizeof(Cluster*)]:
        place = record_name(cluster)[:cluster.name_size].decode(), cluster.start, cluster.end, f"cluster_{rank + len(rows)}"
        counts = {motifs[motif.model]: motif.count for motif in motifs_of(cluster)[:cluster.motifs]}
        weight = <double>cluster.weight / WEIGHT_UNIT
        rows.append((*place, score_of(cluster), ".", cluster.sites, weight, cluster.is_tandem != 0, counts))
    return rows


def cluster_places(clusters):
    """Their records' distinct names; and int64 columns of each one's place among those, its start and its end."""
    cdef View view = View(clusters)
    cdef Buffer pointers = listed_clusters(view), columns = Buffer()
    cdef size_t count = pointers.size // sizeof(Cluster*), i
    cdef int64_t* out = <int64_t*>columns.zeros(24 * count)
    cdef const Cluster* cluster
    cdef dict places = {}
    cdef list names = []
    for i in range(count):
        cluster = (<const Cluster**>pointers.data)[i]
        out[i], out[count + i], out[2 * count + i] = places.setdefault(cluster.record, len(names)), cluster.start, cluster.end
        if out[i] == len(names):
            names.append(record_name(cluster)[:cluster.name_size].decode())
    return names, columns.to_bytes()
