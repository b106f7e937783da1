"""A matrix of scores in a file, written part by part: as TSV, Parquet, .npy or .h5ad."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from io import BytesIO
from itertools import chain
from typing import IO, NamedTuple, get_args

import numpy as np

from ...errors import OptionError, needs_extra, warn
from ...io.file_names import format_for, is_compressed
from ...io.hits.layouts import as_lines
from ...io.output import open_output, together, write_text
from ...runtime import Workers
from ...type_aliases import Path, ScoreFormat, Untyped
from ..columns import header_line
from ..result import PART_ROWS, under_header, write_parts
from .row_labels import NO_LABELS, ROW_HEADER, RowLabels, h5ad_draft, import_anndata, label_paths


class ScoreOutput(NamedTuple):
    path: Path
    layout: ScoreFormat

    @classmethod
    def of(cls, path: Path, layout: ScoreFormat | None) -> "ScoreOutput":
        """A missing extra is found before the work is done."""
        output = cls(path, format_for(path, get_args(ScoreFormat), "scores", layout))
        if output.layout == "npy" and is_compressed(path):
            raise OptionError("NumPy cannot load a gzipped .npy file; leave .gz out of the name")
        if output.layout == "h5ad":
            import_anndata()
        if output.layout == "parquet":
            with needs_extra("arrow", "Parquet output"):
                import pyarrow  # noqa: F401
        return output

    @property
    def is_matrix(self) -> bool:
        return self.layout in ("npy", "h5ad")

    @property
    def paths(self) -> list[Path]:
        return [self.path, *(label_paths(self.path) if self.layout == "npy" else ())]

    @contextmanager
    def opened(self) -> Iterator[Callable[[RowLabels, Iterator[Untyped], Workers], None]]:
        """Gives a function that takes all the rows' labels, and one or more parts of their scores."""
        with together(), ExitStack() as stack:
            yield partial(self._write, [stack.enter_context(open_output(path)) for path in self.paths])

    def _write(self, files: list[IO[bytes]], labels: RowLabels, parts: Iterator[Untyped], workers: Workers) -> None:
        first = next(parts)
        parts, shape = chain([first], parts), (len(labels.chrom), len(first.motif))
        if self.layout == "tsv":
            as_lines(first.motif)  # refuses a name that would break the header
            texts = chain.from_iterable(
                workers.map(lambda part: list(part._lines("tsv")), parts, lambda _: shape[0] < 999)
            )
            write_text(under_header(first._header("tsv"), texts), self.path, files[0], workers)
        elif self.layout == "parquet":
            write_parts(parts, "parquet", self.path, files[0], workers)
        elif self.layout == "npy":
            _write_labels(files[1:], labels, first)
            header = BytesIO()
            np.lib.format.write_array_header_1_0(header, {"descr": "<f4", "fortran_order": False, "shape": shape})
            rows = (np.ascontiguousarray(part.values, "<f4").reshape(-1).view(np.uint8).data for part in parts)
            write_text(under_header(header.getvalue(), rows), self.path, files[0], workers)
        else:
            with h5ad_draft(files[0]) as draft:
                labels.anndata(None, first.motif, {"motif_name": first.motif_name}).write_h5ad(draft)
                _add_matrix(draft, shape, parts)


def _write_labels(files: list[IO[bytes]], labels: RowLabels, scores: Untyped) -> None:
    if not files:
        warn(NO_LABELS)
        return
    files[0].write(ROW_HEADER)
    files[0].writelines(
        labels.between(first, first + PART_ROWS).lines() for first in range(0, len(labels.chrom), PART_ROWS)
    )
    columns = zip(as_lines(scores.motif).splitlines(), as_lines(scores.motif_name).splitlines(), strict=True)
    files[1].write(header_line(("motif", "motif_name")) + b"".join(b"%s\t%s\n" % names for names in columns))


def _add_matrix(path: str, shape: tuple[int, int], parts: Iterator[Untyped]) -> None:
    """As X, in AnnData's layout for a dense array."""
    import h5py

    with h5py.File(path, "r+") as file:
        file.pop("X", None)
        matrix, done = file.create_dataset("X", shape, "f4"), 0
        matrix.attrs.update({"encoding-type": "array", "encoding-version": "0.2.0"})
        for part in parts:
            matrix[done : done + len(part)] = part.values
            done += len(part)
