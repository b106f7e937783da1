"""The place in a genome that each record was cut from, as its header says."""

from typing import NamedTuple

from .. import _scan
from ..errors import InputError
from ..messages import excerpt
from ..results.packed_hits import PackedHits
from ..type_aliases import Buffer

_FAULTS = {
    "nowhere": "does not say where it lies; genomic coordinates need headers such as '>chr1:100-200(+)' from "
    "`bedtools getfasta` (with -name, not -nameOnly), or UCSC's 'range=chr1:101-200'",
    "length": "has {:,} bases, which its header's range does not fit; a spliced or trimmed record has no genomic "
    "coordinates",
    "half turned": "is reversed or complemented, but not both, so it is no strand of the genome; cut it out again "
    "with both or neither",
}


class Origins(NamedTuple):
    places: bytes  # Origin structs
    chroms: bytes  # a line for each
    names: bytes


def origins_of(batch: PackedHits, first: int, lengths: Buffer) -> Origins:
    """Of the records from the `first` on, which have these int64 lengths. The batch has their whole headers."""
    try:
        return Origins(*_scan.read_origins(batch.names, first - batch.first_record, lengths))
    except _scan.BadHeader as fault:
        kind, header, length = fault.args
        raise InputError(f"record {excerpt(header)} {_FAULTS[kind].format(length)}") from None
