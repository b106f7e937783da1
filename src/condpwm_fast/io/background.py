"""A background from a number, four frequencies, a MEME background file, or the input itself."""

import os
import re

from ..errors import InputError, OptionError, warn
from ..messages import excerpt, muted, note
from ..model.counts import BASES
from ..model.energy import GC_RANGE, UNIFORM_GC, gc_of
from ..runtime import Workers, choose_kernel
from ..type_aliases import Background, Path, SequenceFiles
from .sequences.files import as_sources, file_blocks
from .sequences.reader import Reader
from .streams import display_name
from .text import read_lines


def _from_meme_file(path: Path) -> float:
    name = display_name(path)
    shares: dict[str, float] = {}
    for number, line in enumerate(read_lines(path, "a MEME background file", 64), 1):
        fields = line.partition("#")[0].upper().replace("U", "T").split()
        for word, share in zip(fields[::2], [*fields[1::2], ""], strict=False):
            if (
                word in shares
                or word.strip(BASES)
                or not re.fullmatch(r"([0-9]+\.?|\.[0-9])[0-9]*(E[-+]?[0-9]+)?", share)
            ):
                raise InputError(
                    f"{name}, line {number}: expected each base once with its frequency, as in 'A 0.29', "
                    f"but found {excerpt(line.strip())}"
                )
            shares[word] = float(share)
    if missing := [base for base in BASES if base not in shares]:
        raise InputError(f"{name} gives no frequency for {', '.join(missing)}; add a line such as '{missing[0]} 0.25'")
    try:
        gc = gc_of([shares[base] for base in BASES])
    except OptionError as error:
        raise InputError(f"{name}: {error}") from None
    note(f"{name}: a background with a GC share of {gc:.3f}")
    if any(len(word) > 1 for word in shares):
        warn(
            f"{name}: only the frequencies of single bases are used, and its higher orders are ignored. So p-values "
            "take no account of CpG or repeats, and a motif may get several times more or fewer hits than they "
            "predict"
        )
    return gc


def read_background(background: Background | None) -> float:
    """The GC share."""
    if background is None:
        return UNIFORM_GC
    if isinstance(background, str):
        if background == "auto":
            raise OptionError("background 'auto' needs sequences to measure; in Python, pass gc_share(path)")
        try:
            numbers = [float(part) for part in re.split(r"[,\s]+", background.strip())]
        except ValueError:
            if not os.path.exists(background):
                raise InputError(
                    f"{background}: no such file, and not a GC share (0.43) or four frequencies (0.29,0.21,0.21,0.29)"
                ) from None
        else:
            return gc_of(numbers[0] if len(numbers) == 1 else numbers)
    return _from_meme_file(background) if isinstance(background, str | os.PathLike) else gc_of(background)


def gc_share(source: SequenceFiles, *, skip_masked: bool = False, threads: int | None = None) -> float:
    """Measures a background.

    Args:
        source: anything that `Scanner.scan_file` takes.
        skip_masked: leave lower-case bases out.
        threads: the default is every core that the process may use.

    Returns:
        The share of G and C among the known bases.

    Raises:
        InputError: a file cannot be read, or the share is not from 0.01 to 0.99.
    """
    known = strong = 0
    with Workers(threads) as workers, muted():
        reader = Reader(choose_kernel(), workers, skip_masked, warn=lambda _: None, unique_names=False)
        for block in file_blocks(as_sources(source), reader):
            block_known, block_strong = block.composition()
            known, strong = known + block_known, strong + block_strong
    if not known or not GC_RANGE[0] <= strong / known <= GC_RANGE[1]:
        raise InputError(
            f"the input has {strong:,} G and C among {known:,} known bases, which makes no usable background; "
            "give a GC share instead"
        )
    return strong / known
