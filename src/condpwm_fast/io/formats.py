"""The text layouts of hits."""

import os
import re
from collections.abc import Sequence

from .. import _scan
from ..errors import OptionError
from ..model.energy import Energies
from ..model.model import Model
from .streams import Path

# Each format's file name ending.
FORMATS = {"tsv": ".tsv", "bed": ".bed", "gff3": ".gff3", "fimo": ".fimo.tsv", "parquet": ".parquet"}
COLUMNS = (
    "chrom", "start", "end", "motif", "score", "strand",
    "energy", "pvalue", "detector", "context", "spacer", "site",
)  # fmt: skip
_FIMO_COLUMNS = (
    "motif_id", "motif_alt_id", "sequence_name", "start", "stop",
    "strand", "score", "p-value", "q-value", "matched_sequence",
)  # fmt: skip
_NAME_PATTERNS = {
    r"(^|\.)fimo(\.tsv)?$": "fimo",
    r"\.bed$": "bed",
    r"\.gff3?$": "gff3",
    r"\.(parquet|pq)$": "parquet",
}


def is_compressed(path: Path) -> bool:
    return os.fspath(path).lower().endswith((".gz", ".bgz"))


def choose_format(requested: str | None, path: Path, extra_columns: bool = False) -> str:
    name = os.path.basename(path).lower().removesuffix(".gz").removesuffix(".bgz")
    layout = requested or next((kind for ending, kind in _NAME_PATTERNS.items() if re.search(ending, name)), "tsv")
    if layout not in FORMATS:
        raise OptionError(f"the format must be one of {', '.join(FORMATS)}, not {layout!r}")
    if name.endswith((".bz2", ".xz", ".zst", ".zip")):
        raise OptionError(f"{os.fspath(path)}: the only compression written is BGZF; end the name in .gz")
    if layout == "parquet" and is_compressed(path):
        raise OptionError("Parquet is compressed already; leave .gz out of the name")
    if layout == "bed" and extra_columns:
        raise OptionError("BED6 has no column for q-values or bits; use the format tsv")
    return layout


def header(layout: str, with_bits: bool, with_qvalues: bool) -> bytes:
    columns = [*COLUMNS, *["bits"] * with_bits, *["qvalue"] * with_qvalues]
    lines = {
        "tsv": "#" + "\t".join(columns) + "\n",
        "bed": "",
        "gff3": "##gff-version 3\n",
        "fimo": "\t".join(_FIMO_COLUMNS) + "\n",
    }
    return lines[layout].encode()


def _label(model: Model, layout: str) -> str:
    if layout == "gff3":
        return re.sub("[%;=&,]", lambda found: f"%{ord(found[0]):02X}", model.name)
    return f"{model.name}\t{model.alt_name}" if layout == "fimo" else model.name


def row_writer(layout: str, models: Sequence[Energies], with_bits: bool) -> _scan.RowWriter:
    labels = [
        (_label(each.model, layout).encode(), each.model.width, each.model.partner is not None, each.neutral)
        for each in models
    ]
    return _scan.RowWriter(layout, labels, with_bits)
