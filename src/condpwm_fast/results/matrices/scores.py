"""A score for each region or sequence and each motif, as a result."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ... import _scan
from ...array_types import Integers
from ...errors import OptionError
from ...io.hits.layouts import as_lines
from ...messages import excerpt
from ...runtime import Workers
from ...type_aliases import Buffer, Path, ScoreFormat, ScoreValue, Untyped
from ..columns import Column
from ..frames import Coded, Values
from ..hit_arrays import read_only
from ..result import Result
from .row_labels import RowLabels
from .score_files import ScoreOutput

_SHOWN_MOTIFS = 5
_TEXT_CELLS = 1 << 18


class Sites(NamedTuple):
    start: Integers
    strand: NDArray[np.str_]


class Scores(Result[tuple[object, ...]]):
    """One row for each region or sequence, in the order given, and one column for each motif.

    `np.asarray(scores)` is the float32 matrix, with no copy. Frames and files have a column for each motif.

    Attributes:
        values: that matrix.
        value: what it holds: "bits", "energy" or "affinity".
        chrom, region_start, region_end: of each row.
        region: the name of each row, if names were asked for.
        motif, motif_name: the name and the factor of each column.
    """

    def __init__(
        self,
        values: NDArray[np.float32],
        value: ScoreValue,
        labels: RowLabels,
        motif: NDArray[np.object_],
        motif_name: NDArray[np.object_],
        sites: Sites | None = None,
    ) -> None:
        self.values, self.value, self.motif, self.motif_name = values, value, motif, motif_name
        self.chrom, self.region_start, self.region_end = map(read_only, (labels.chrom, labels.start, labels.end))
        self.region = None if labels.region is None else read_only(labels.region)
        self._labels, self._sites = labels, sites

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __len__(self) -> int:
        return len(self.values)

    _row_count = __len__

    def __repr__(self) -> str:
        schema = self._label_columns() + self._motif_columns()[:_SHOWN_MOTIFS]
        return self._preview(f"<Scores: {len(self):,} by {len(self.motif):,}, {self.value}>", schema)

    @property
    def shape(self) -> tuple[int, int]:
        """Rows by motifs."""
        return len(self), len(self.motif)

    def _found_sites(self) -> Sites:
        if self._sites is None:
            raise AttributeError("the best windows' places were not asked for; give scores(..., sites=True)")
        return self._sites

    @property
    def start(self) -> Integers:
        """Of each best window, 0-based in its record; -1 where there is none. It needs `sites=True`."""
        return self._found_sites().start

    @property
    def strand(self) -> NDArray[np.str_]:
        """Of each best window: '+' or '-', or '.' where there is none. It needs `sites=True`."""
        return self._found_sites().strand

    def _label_columns(self) -> list[Column]:
        kinds = {"chrom": str, "start": int, "end": int} | ({} if self.region is None else {"region": str})
        return [Column(name, kind, False, "") for name, kind in kinds.items()]

    def _motif_columns(self) -> list[Column]:
        return [Column(name, np.float32, False, "z.4f") for name in self.motif]

    def _schema(self) -> list[Column]:
        labels = self._label_columns()
        if taken := [each.name for each in labels if each.name in self.motif]:
            raise OptionError(f"a motif is called {excerpt(taken[0])}, as a row's label is; rename it, or use .npy")
        return labels + self._motif_columns()

    def _values(self, names: Iterable[str], rows: Sequence[int] | None = None) -> dict[str, Values]:
        chosen = slice(None) if rows is None else np.asarray(rows)
        found: dict[str, Values] = dict(zip(self.motif, np.ascontiguousarray(self.values[chosen].T), strict=True))
        found |= {"start": self.region_start[chosen], "end": self.region_end[chosen]}
        for name, texts in ("chrom", self.chrom), ("region", self.region):
            if texts is not None:
                found[name] = Coded(texts[chosen].tolist(), np.arange(len(texts[chosen])))
        return found

    def _as_regions(self) -> dict[str, list[object]]:
        return self._labels.as_regions()

    def _lines(self, layout: str, bits: bool = False) -> Iterator[Buffer]:
        columns = [self.chrom, self.region_start, self.region_end, *([] if self.region is None else [self.region])]
        for first in range(0, len(self), step := 1 + _TEXT_CELLS // len(self.motif)):
            fields = [as_lines(each[first : first + step]).split(b"\n")[:-1] for each in columns]
            labels = b"".join(b"\t".join(row) + b"\n" for row in zip(*fields, strict=True))
            yield _scan.score_rows(labels, np.ascontiguousarray(self.values[first : first + step], np.float32).data)

    def to_anndata(self) -> Untyped:
        """Converts to AnnData, with regions as observations and motifs as variables.

        Returns:
            An AnnData whose `X` is a copy of the matrix. `obs` has chrom, start, end and scanned; `var` has motif_name.
            With sites, their start is a layer, and so is their strand, as 1, -1 or 0.

        Raises:
            CondpwmError: the anndata extra is not installed.
        """
        data = self._labels.anndata(self.values.copy(), self.motif, {"motif_name": self.motif_name})
        if self._sites is not None:
            data.layers["start"] = self.start.copy()
            data.layers["strand"] = (self.strand == "+").astype(np.int8) - (self.strand == "-")
        return data

    def save(self, path: Path, *, format: ScoreFormat | None = None) -> None:
        """Writes the file that `condpwm scores` would, whole or not at all.

        Args:
            path: a name ending in .gz gets BGZF; "-" is standard output.
            format: "tsv", "parquet", "npy" or "h5ad". The default is from the name. Beside x.npy go x.rows.tsv and
                x.columns.tsv.

        Raises:
            OptionError: the format or the name asks for anything else.
            OutputError: the file cannot be written, or a name holds a tab or a line end.
            CondpwmError: the format needs an extra that is not installed.
        """
        with ScoreOutput.of(path, format).opened() as write:
            write(self._labels, iter([self]), Workers(1))
