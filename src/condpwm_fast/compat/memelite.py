"""`memelite.fimo`'s arguments and frames, on our scan."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..arguments import is_number
from ..array_types import Floats
from ..errors import InputError, ModelError, OptionError, ThresholdError, needs_extra, warn
from ..io.motifs.budget import MAX_FILE_MB
from ..io.motifs.draft import base_order
from ..io.motifs.parsers import meme
from ..io.streams import display_name
from ..io.text import read_lines
from ..messages import excerpt
from ..model.counts import BASES
from ..model.model import model_from_counts
from ..model.threshold import Threshold
from ..results.hits import Hits
from ..scanning.pipeline import Pipeline
from ..scanning.scanner import Scanner
from ..type_aliases import Path, Untyped

if TYPE_CHECKING:
    import pandas

Frames = list["pandas.DataFrame"]


def _as_array(values: Untyped) -> NDArray[Untyped]:
    """A tensor too."""
    return np.asarray(values.numpy() if hasattr(values, "numpy") else values)


def _read_meme(path: Path) -> dict[str, Floats]:
    """As memelite has them: unscaled, and named by the whole of the MOTIF line."""
    lines = read_lines(path, "a MEME file", MAX_FILE_MB)
    motifs = {}
    for draft in meme.parse(lines, display_name(path)):
        if draft.reading != ("probabilities", None) or {len(row) for row in draft.rows} != {4}:
            draft.spoil("needs a letter-probability matrix, with four numbers in each row")
        if draft.fault:
            raise draft.fault
        name = " ".join(lines[draft.line - 1].split()[1:])
        if name in motifs:
            warn(str(draft.error("repeats an earlier name, and takes that motif's place; rename one")))
        motifs[name] = np.array(draft.rows).T
    if not motifs:
        raise ModelError(f"{display_name(path)} holds no MEME motif; for other formats, use Scanner")
    return motifs


def _matrices(motifs: object, order: list[int]) -> dict[object, Floats]:
    """Each with a row for each position."""
    if isinstance(motifs, str | os.PathLike):
        motifs = _read_meme(motifs)
    if not isinstance(motifs, Mapping) or not motifs:
        raise OptionError("motifs must be a MEME file, or a dict with at least one matrix")
    arrays = {name: _as_array(matrix) for name, matrix in motifs.items()}
    for name, matrix in arrays.items():
        if matrix.ndim != 2 or len(matrix) != 4 or matrix.dtype.kind not in "biuf":
            raise ModelError(f"motif {excerpt(str(name))} must be numbers of shape (4, width), not {matrix.shape}")
    return {name: matrix[order].T.astype(float) for name, matrix in arrays.items()}


def _scanner(matrices: Mapping[object, Floats], eps: float, threshold: float, both_strands: bool) -> Scanner | None:
    """None if no motif can reach the threshold."""
    Threshold.choose(pvalue=threshold)
    models = [
        model_from_counts(f"{index}: {name!a:.60}", matrix.tolist(), "", "", False, eps)
        for index, (name, matrix) in enumerate(matrices.items())
    ]
    try:
        pipeline = Pipeline.of(
            models, {"pvalue": threshold}, lambda _: None, overlaps="keep", strand="both" if both_strands else "forward"
        )
    except ThresholdError:
        return None
    return Scanner._of(pipeline)


def _batches(scanner: Scanner, sequences: object, order: list[int]) -> Iterable[Hits]:
    if isinstance(sequences, str | os.PathLike):
        return scanner.scan_file(sequences)
    one_hot = _as_array(sequences)
    if one_hot.ndim != 3 or one_hot.shape[1] != 4:
        raise InputError(f"sequences must be a FASTA file, or one-hot of shape (n, 4, length), not {one_hot.shape}")
    if order != sorted(order):
        one_hot = one_hot[:, order]
    if one_hot.shape[2] == 4:  # an unknown base at the end tells the two axes apart
        one_hot = np.pad(one_hot, ((0, 0), (0, 0), (0, 1)))
    return [scanner.scan_many(one_hot)]


def _frames(hits: Hits, matrices: Mapping[object, Floats], eps: float, is_named: bool, dim: int) -> Frames:
    with needs_extra("pandas", "compat.fimo"):
        import pandas

    # memelite does not rescale a position once it has added eps, which moves all of a motif's scores alike.
    offsets = np.array([np.log2(matrix.sum(axis=1) + 4 * eps).sum() for matrix in matrices.values()])
    lanes = 2 * hits.motif_index + (hits.strand.view(np.uint32) == ord("-"))
    order = np.argsort(lanes.astype(np.min_scalar_type(2 * len(matrices))), kind="stable")
    lanes = lanes[order]
    motifs = lanes >> 1
    table = pandas.DataFrame(
        {
            "motif_name": pandas.Series(list(matrices)).array.take(motifs),
            "motif_idx": motifs,
            "sequence_name": (hits.chrom if is_named else hits.sequence_index)[order],
            "start": hits.start[order],
            "end": hits.end[order],
            "strand": pandas.Series(["+", "-"]).array.take(lanes & 1),
            "score": hits.bits[order] + offsets[motifs],
            "p-value": hits.pvalue[order],
        },
        copy=False,
    )
    if dim == 1:
        return [frame.reset_index(drop=True) for _, frame in table.groupby("sequence_name")]
    bounds = np.searchsorted(motifs, np.arange(len(matrices) + 1)).tolist()
    return [table.iloc[first:last].reset_index(drop=True) for first, last in pairwise(bounds)]


def fimo(
    motifs: Path | Mapping[Untyped, Untyped],
    sequences: Path | Untyped,
    alphabet: Sequence[str] = ("A", "C", "G", "T"),
    bin_size: float = 0.1,
    eps: float = 0.0001,
    threshold: float = 0.0001,
    reverse_complement: bool = True,
    return_counts: bool = False,
    dim: int = 0,
    verbose: bool = False,
) -> Frames | NDArray[np.int32]:
    """Stands in for `memelite.fimo`. Its p-values are exact, and no hit covers an unknown base.

    Args:
        motifs: a MEME file, or a dict from each name to its probabilities, as an array or tensor of shape (4, width).
        sequences: a FASTA file, or a one-hot array or tensor of shape (sequences, 4, length).
        alphabet: the order of A, C, G and T in those arrays. U stands for T.
        bin_size, verbose: have no effect.
        eps: added to each probability.
        threshold: the highest p-value of a hit.
        reverse_complement: scan both strands.
        return_counts: give only each motif's number of hits.
        dim: 0 for a frame for each motif, or 1 for a frame for each sequence that has a hit.

    Returns:
        The pandas frames, or the counts.

    Raises:
        InputError: the motifs or the sequences cannot be read.
        OptionError: another argument is out of range.
    """
    letters = base_order("".join(alphabet))
    if not letters:
        raise OptionError(f"the alphabet must be A, C, G and T or U, in any order, not {excerpt(''.join(alphabet))}")
    if dim not in (0, 1) or not is_number(eps) or not 0 <= eps < math.inf:
        raise OptionError(f"dim must be 0 or 1, and eps 0 or more; they are {dim!r} and {eps!r}")
    order = [letters.replace("U", "T").index(base) for base in BASES]
    matrices = _matrices(motifs, order)
    scanner = _scanner(matrices, eps, threshold, bool(reverse_complement))
    batches = _batches(scanner or Scanner.from_scores([np.zeros((4, 1))], math.inf), sequences, order)
    if return_counts:
        counts = [np.bincount(each.motif_index, minlength=len(matrices)) for each in batches]
        return np.asarray(np.sum(counts, axis=0), np.int32)
    is_named = isinstance(sequences, str | os.PathLike)
    hits = Hits.concatenate(batches) if is_named else next(iter(batches))
    return _frames(hits, matrices, eps, is_named, dim)
