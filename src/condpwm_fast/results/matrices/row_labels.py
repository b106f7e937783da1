"""What the rows of a matrix stand for, and the files that name its rows and columns."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _scan
from ...array_types import Flags, Integers
from ...errors import needs_extra
from ...io.hits.layouts import as_lines
from ...io.output import is_stream
from ...io.spool import temporary_folder
from ...type_aliases import Path, Untyped
from ..columns import header_line

ROW_HEADER = header_line(("chrom", "start", "end", "region", "scanned"))
NO_LABELS = "the names of the rows and columns are not written, as there is no file to put them beside"


class RowLabels(NamedTuple):
    chrom: NDArray[np.object_]
    start: Integers
    end: Integers
    region: NDArray[np.object_] | None
    scanned: Flags  # whether it lies on a record
    word: NDArray[np.object_] | None = None  # as written, for regions that were given as chr1:100-601

    def between(self, first: int, last: int) -> "RowLabels":
        return RowLabels._make(None if column is None else column[first:last] for column in self)

    def as_regions(self) -> dict[str, list[object]]:
        places = {"chrom": self.chrom, "start": self.start, "end": self.end, "name": self.region}
        return {name: values.tolist() for name, values in places.items() if values is not None}

    def names(self) -> list[str]:
        if (given := self.word if self.region is None else self.region) is not None:
            return list(given.tolist())
        places = zip(self.chrom.tolist(), self.start.tolist(), self.end.tolist(), strict=True)
        return [f"{chrom}:{start + 1}-{end}" for chrom, start, end in places]

    def lines(self) -> bytes:
        """Under ROW_HEADER."""
        starts, ends = (each.astype("i8").data for each in (self.start, self.end))
        return _scan.row_labels(as_lines(self.chrom), starts, ends, as_lines(self.names()), self.scanned.data)

    def anndata(self, matrix: Untyped, motifs: Untyped, by_motif: dict[str, Untyped], **more: Untyped) -> Untyped:
        anndata, pandas = import_anndata()
        places = {
            "chrom": pandas.Categorical(self.chrom),
            "start": self.start,
            "end": self.end,
            "scanned": self.scanned,
        }
        obs = pandas.DataFrame(places, pandas.Index(self.names(), dtype=object))
        return anndata.AnnData(matrix, obs, pandas.DataFrame(by_motif, pandas.Index(motifs, dtype=object)), **more)


def import_anndata() -> tuple[Untyped, Untyped]:
    """With pandas."""
    with needs_extra("anndata", "AnnData or .h5ad output"):
        import anndata
        import pandas
    return anndata, pandas


def label_paths(path: Path) -> list[str]:
    """Of the files that name a matrix file's rows and columns."""
    stem = re.sub(r"(?i)(\.(mtx|mm|npy))?(\.b?gz)?$", "", os.fspath(path), count=1)
    return [] if is_stream(path) else [f"{stem}.rows.tsv", f"{stem}.columns.tsv"]


@contextmanager
def h5ad_draft(file: IO[bytes]) -> Iterator[str]:
    """A path to write to, which is then copied to the file. HDF5 needs one that it can read back."""
    import shutil

    with temporary_folder() as folder:
        yield (draft := os.path.join(folder, "matrix.h5ad"))
        with open(draft, "rb") as written:
            shutil.copyfileobj(written, file)
