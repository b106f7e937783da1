"""The text layouts of hits."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ... import _scan
from ...errors import OptionError, OutputError
from ...messages import excerpt, printable
from ...model.naming import factor_name
from ...model.threshold import Calibration
from ...type_aliases import HitFormat, Path, TableFormat, Untyped
from ..file_names import format_for

# Each format's file name ending.
FORMATS: dict[HitFormat, str] = {
    "tsv": ".tsv",
    "bed": ".bed",
    "gff3": ".gff3",
    "fimo": ".fimo.tsv",
    "parquet": ".parquet",
}
HEADERS = {  # but for TSV, whose columns vary
    "bed": b"",
    "gff3": b"##gff-version 3\n",
    "fimo": b"motif_id\tmotif_alt_id\tsequence_name\tstart\tstop\tstrand\tscore\tp-value\tq-value\tmatched_sequence\n",
}
WITH_GENES = ("tsv", "gff3", "parquet")
TABLE_FORMATS: tuple[TableFormat, ...] = ("tsv", "parquet", "mtx", "h5ad")


def choose_format(
    requested: HitFormat | None, path: Path, extra_columns: bool = False, names: bool = False, genes: bool = False
) -> HitFormat:
    layout = format_for(path, FORMATS, "hits", requested)
    if layout == "bed" and extra_columns:
        raise OptionError("BED6 has no column for q-values or bits; use the format tsv")
    if names and layout in ("bed", "fimo"):
        raise OptionError(
            f"{layout} has no columns for the region's and the factor's names; use the format tsv or gff3"
        )
    if genes and layout not in WITH_GENES:
        raise OptionError(f"{layout} has no columns for the nearest gene; use the format tsv or gff3")
    return layout


def choose_table_format(requested: TableFormat | None, path: Path) -> TableFormat:
    return format_for(path, TABLE_FORMATS, "a table", requested)


def as_lines(names: Untyped) -> bytes:
    """An array or list of names, as fields for the compiled writers."""
    listed = list(map(str, names.tolist() if hasattr(names, "tolist") else names))
    text = "\n".join([*listed, ""])
    if "\t" in text or "\r" in text or text.count("\n") != len(listed):
        name = next(name for name in listed if re.search("[\t\n\r]", name))
        raise OutputError(f"the name {excerpt(name)} would break its row; remove the tab or line end, or write Parquet")
    if not text.replace("\n", "").isprintable():
        text = "\n".join([*map(printable, listed), ""])
    return text.encode(errors="backslashreplace")


class MotifLabel(NamedTuple):
    """What a hit's row needs to know of its model."""

    name: str
    alt_name: str
    width: int
    has_partner: bool
    neutral: int
    factor: str
    reachable: bool
    entries: bytes = b""  # of a caller's own score matrix, as `given.pxi` reads them

    @classmethod
    def of(cls, calibration: Calibration) -> "MotifLabel":
        model, neutral = calibration.energies.model, calibration.energies.neutral
        factor = factor_name(model.name, model.alt_name, model.factor)
        return cls(
            model.name,
            model.alt_name,
            model.width,
            model.partner is not None,
            neutral,
            factor,
            not calibration.obstacle,
            calibration.energies.entries,
        )


def gff3_escaped(text: str) -> str:
    return re.sub("[%;=&,]", lambda found: f"%{ord(found[0]):02X}", text)


def spelled_labels(layout: str, labels: Sequence[MotifLabel]) -> list[tuple[bytes, bytes, int, bool, int]]:
    """As the compiled writers take them."""

    def texts(label: MotifLabel) -> tuple[str, str]:
        if layout == "gff3":
            return gff3_escaped(label.name), f";motif_name={gff3_escaped(label.factor)}"
        return f"{label.name}\t{label.alt_name}" if layout == "fimo" else label.name, f"\t{label.factor}"

    encoded = [(name.encode(), factor.encode()) for name, factor in map(texts, labels)]
    return [(*pair, each.width, each.has_partner, each.neutral) for pair, each in zip(encoded, labels, strict=True)]


def row_writer(layout: str, labels: Sequence[MotifLabel], with_bits: bool) -> _scan.RowWriter:
    return _scan.RowWriter(layout, spelled_labels(layout, labels), with_bits)
