# A HitList's columns and rows as Python's values, each made when it is first read.
# Uses base: kernel buffers number_format; scoring: partner given gate; hits: rows hit_list

cdef extern from "arrays.h":
    int load_numpy() except -1
    object read_only_array(dtype, Py_ssize_t count, owner, void** data)

cdef enum Column:  # as `column_names` lists them
    START_COLUMN
    MODEL_COLUMN
    STRAND_COLUMN
    BITS_COLUMN
    END_COLUMN
    ENERGY_COLUMN
    DETECTOR_COLUMN
    SPACER_COLUMN
    RECORD_COLUMN
    PVALUE_COLUMN
    SCORE_COLUMN
    MATRIX_SCORE_COLUMN
    COLUMN_COUNT

cdef object new_tuple = tuple.__new__
cdef list column_types = None, empty_columns
cdef list column_names = (
    "start motif_index strand bits end energy detector spacer sequence_index pvalue score matrix_score".split()
)
cdef tuple detector_names = ("DC", "DU", "CB")


cdef prepare_columns():
    """Put off, since a scan to text needs no NumPy."""
    global column_types, empty_columns
    import numpy
    load_numpy()
    types = [numpy.dtype(each) for each in "i8 i8 U1 f8 i8 f8 u1 i8 i8 f8 i8 f8".split()]
    empty_columns = [numpy.frombuffer(b"", each) for each in types]
    column_types = types


cdef inline double matrix_score_of(Catalog catalog, Mark mark, const uint8_t* bases) noexcept nogil:
    cdef size_t model = mark.kind >> MODEL_SHIFT
    cdef const double* entries = (<const double**>catalog.entries.data)[model]
    if entries == NULL:
        return ((<double*>catalog.neutrals.data)[model] - mark.energy) / UNITS_PER_BIT
    return given_score(entries, catalog.widths.data[model], bases, 0, mark.kind & 1)


cdef void fill_column(HitList hits, Column column, void* out) noexcept nogil:
    """But for the starts, which the list has as they are, and the two that need p-values."""
    cdef const Mark* marks = <Mark*>hits.marks.data
    cdef const double* neutrals = <double*>hits.catalog.neutrals.data
    cdef const uint8_t* widths = hits.catalog.widths.data
    cdef const uint8_t* bases = hits.bases.data
    cdef int64_t* integers = <int64_t*>out
    cdef double* floats = <double*>out
    cdef size_t count = hits.count, records = 0, first, i
    if column == MODEL_COLUMN:
        for i in range(count):
            integers[i] = marks[i].kind >> MODEL_SHIFT
    elif column == STRAND_COLUMN:
        for i in range(count):
            (<uint32_t*>out)[i] = c"+" + (c"-" - c"+") * (marks[i].kind & 1)
    elif column == BITS_COLUMN:
        # One division at a time would take longer than the other columns together.
        for first in range(0, count, 512):
            for i in range(first, min(first + 512, count)):
                floats[i] = neutrals[marks[i].kind >> MODEL_SHIFT] - marks[i].energy
            best_kernel.divide(floats + first, min(count - first, 512), UNITS_PER_BIT)
    elif column == END_COLUMN:
        for i in range(count):
            integers[i] = (<int64_t*>hits.starts.data)[i] + widths[marks[i].kind >> MODEL_SHIFT]
    elif column == ENERGY_COLUMN:
        for i in range(count):
            floats[i] = <double>marks[i].energy / NAT
    elif column == DETECTOR_COLUMN:
        for i in range(count):
            (<uint8_t*>out)[i] = marks[i].kind >> 1 & 3
    elif column == SPACER_COLUMN:
        for i in range(count):
            integers[i] = NO_SPACER if hits.spacers is None else (<int16_t*>hits.spacers.data)[i]
    elif column == RECORD_COLUMN:
        for i in range(count):
            records += marks[i].kind & OPENS_RECORD != 0
            integers[i] = hits.record_after(records)
    elif column == MATRIX_SCORE_COLUMN:
        for i in range(count):
            floats[i] = matrix_score_of(hits.catalog, marks[i], bases)
            bases += (widths[marks[i].kind >> MODEL_SHIFT] + 3) // 4


cdef void fill_pvalues(HitList hits, double* out) noexcept nogil:
    cdef Hit unpacked[UNPACKED]
    cdef size_t first = 0, count
    while first < hits.count:
        count = min(hits.count - first, <size_t>UNPACKED)
        hits.unpack(first, count, unpacked)
        hits.find_pvalues(first, unpacked, count, out + first)
        first += count


cdef class HitValues:
    """The compiled base of `Hits`. Its columns are read-only NumPy arrays."""

    cdef public HitList _list
    cdef public object _motifs
    cdef PyObject* columns[<int>COLUMN_COUNT]

    def __dealloc__(self):
        cdef int column
        for column in range(<int>COLUMN_COUNT):
            Py_XDECREF(self.columns[<int>column])

    cdef column(self, Column column):
        if column_types is None:
            prepare_columns()
        if self._list is None or not self._list.count:
            return empty_columns[column]
        if self.columns[<int>column] == NULL:
            values = self.filled(column)
            if self.columns[<int>column] == NULL:  # or else another thread was quicker
                Py_INCREF(values)
                self.columns[<int>column] = <PyObject*>values
        return <object>self.columns[<int>column]

    cdef filled(self, Column column):
        cdef HitList hits = self._list
        cdef void* out = hits.starts.data
        cdef View pvalues
        cdef size_t i
        values = read_only_array(column_types[column], hits.count, hits.starts if column == START_COLUMN else None, &out)
        if column == SCORE_COLUMN:
            pvalues = View(self.column(PVALUE_COLUMN))
            with nogil:
                for i in range(hits.count):
                    (<int64_t*>out)[i] = bed_score((<double*>pvalues.data)[i])
        elif column == PVALUE_COLUMN:
            with nogil:
                fill_pvalues(hits, <double*>out)
        elif hits.count > FEW_HITS:
            with nogil:
                fill_column(hits, column, out)
        else:
            fill_column(hits, column, out)
        return values

    def __len__(self):
        return self._list.count

    def _matches(self, match_type):
        """For each model, a tuple of its hits. Most of a library has none in a short call, and shares the empty tuple."""
        cdef HitList hits = self._list
        cdef list groups = [()] * hits.catalog.models, met = []
        cdef size_t records = 0, offset = 0, model, i
        cdef tuple fields
        cdef Mark mark
        for i in range(hits.count):
            mark = (<Mark*>hits.marks.data)[i]
            model = mark.kind >> MODEL_SHIFT
            records += mark.kind & OPENS_RECORD != 0
            fields = (
                (<int64_t*>hits.starts.data)[i],
                matrix_score_of(hits.catalog, mark, hits.bases.data + offset),
                "-" if mark.kind & 1 else "+",
                hits.record_after(records),
            )
            offset += (hits.catalog.widths.data[model] + 3) // 4
            if not groups[model]:
                groups[model] = []
                met.append(model)
            (<list>groups[model]).append(new_tuple(match_type, fields))
        for model in met:
            groups[model] = tuple(groups[model])
        return groups

    def _tuples(self, size_t first, size_t last, row_type, chroms, qvalues, regions):
        """`chroms` is one name for all. Or, like the last two if they are not None, it is a list with one for each."""
        cdef HitList hits = self._list
        cdef Hit unpacked[UNPACKED]
        cdef double pvalues[UNPACKED]
        cdef char site[2 * WIDTH_LIMIT]
        cdef size_t count = min(last, hits.count) - first, i, width
        cdef const Hit* hit
        cdef list rows = []
        cdef tuple label, row
        if first > hits.count or count > UNPACKED:
            raise IndexError("too many hits")
        if count:
            hits.unpack(first, count, unpacked)
            hits.find_pvalues(first, unpacked, count, pvalues)
        for i in range(count):
            hit = unpacked + i
            label, width = hits.catalog.labels[hit.model], hits.catalog.widths.data[hit.model]
            put_site(site, hit, width)
            row = (
                chroms if type(chroms) is not list else chroms[i],
                hit.start,
                hit.start + <int64_t>width,
                label[0],
                bed_score(pvalues[i]),
                "-" if hit.reverse else "+",
                <double>hit.energy / NAT,
                pvalues[i],
                detector_names[hit.detector],
                None if not label[2] else "distal" if hit.spacer < 0 else "proximal",
                None if hit.spacer < 0 else <object>hit.spacer,
                PyUnicode_DecodeASCII(site, width, NULL),
                ((<double*>hits.catalog.neutrals.data)[hit.model] - hit.energy) / UNITS_PER_BIT,
                None if qvalues is None else qvalues[i],
                None if regions is None else regions[i],
                label[1],
            )
            rows.append(new_tuple(row_type, row))
        return rows


cdef class ColumnReader:
    """An attribute of `Hits` that gives a compiled column with no Python frame between; or else what `make` gives."""

    cdef Column column
    cdef object name, make

    def __init__(self, str name, make=None):
        self.name, self.make = name, make
        if make is None:
            self.column = <Column><int>column_names.index(name)

    def __get__(self, hits, owner):
        if hits is None:
            return self
        return (<HitValues?>hits).column(self.column) if self.make is None else self.make(hits)

    def __set__(self, hits, value):
        raise AttributeError(f"hits.{self.name} is read-only; use hits.shifted(offset), or edit hits.to_pandas()")
