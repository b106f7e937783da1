"""The compiled core's structs, as NumPy sees them. A test holds each to its declaration."""

import numpy as np


def _struct(fields: str) -> np.dtype[np.void]:
    return np.dtype(
        [(name, HIT if kind == "Hit" else kind) for name, kind in (field.split(":") for field in fields.split())]
    )


HIT = _struct("start:i8 bases:2u8 energy:i4 record:u4 model:u4 spacer:i2 reverse:u1 detector:u1")
ROW = _struct("start:i8 end:i8 record:u4 number:u4 side:u4 size:u4")
CELL = _struct("count:i8 best_energy:f8 weight:f8 motif:u4")
ORIGIN = _struct("start:i8 end:i8 reverse:i8")
ALLELE = _struct(
    "position:i8 text:i8 line:u4 chrom:u4 ref_size:u4 alt_offset:u4 alt_size:u4 id_size:u2 is_unordered:u1 anchor:u1"
)
SETTING = _struct("allele:i8 floor:i8 ceiling:i8 shift:i8 chrom:i8 sides:i8")
CHANGE = _struct(
    "ref:Hit alt:Hit ref_pvalue:f8 alt_pvalue:f8 allele:i8 start:i8 end:i8 ref_text:i8 alt_text:i8 "
    "ref_size:u4 alt_size:u4 chrom:u4 kind:u1 reverse:u1 ref_state:u1 alt_state:u1"
)
PIECE = _struct("first:i8 last:i8 limit:i8 floor:i8 ceiling:i8 start:i8 side:i8")
COPY = _struct("start:i8 end:i8 source:i8")
CONTRAST = _struct("seen:i8 others_seen:i8 share:f8 others_share:f8 auc:f8 log_pvalue:f8")
TSS = _struct("place:i8 gene:i4 sign:i4")
NEAR = _struct("distance:i8 gene:i8")
