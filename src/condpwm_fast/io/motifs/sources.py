"""Models from any source. Parsers are imported when used, so that the built-in model starts fast."""

import os
import re
from collections.abc import Iterable, Iterator
from typing import SupportsBytes, TypeAlias

from ...arguments import as_list, is_number
from ...errors import ModelError, OptionError
from ...model.counts import MAX_COUNT, from_word, is_word
from ...model.dorsal import dorsal
from ...model.model import Model
from ...type_aliases import Array, BioMotif, MatrixLike, Path
from ..output import open_json
from .library import Entry, assemble

MAX_MOTIFS = 100_000

OneSource: TypeAlias = Model | Path | Array | BioMotif | SupportsBytes
# A matrix as plain lists is a list of rows. Just one member is iterable, so that mypy can infer a mixed list.
MotifSource: TypeAlias = OneSource | Iterable[OneSource | Iterable[float] | MatrixLike]


def _from_name(source: str) -> list[Entry] | None:
    """What a str stands for, unless it is a path."""
    if source.lower() == "dorsal":
        return [dorsal()]
    if source.lower() == "dorsoventral" and not os.path.exists(source):
        from ...model.dorsoventral import dorsoventral

        return list(dorsoventral())
    if is_word(source) and not os.path.isfile(source):
        word = source.upper()
        return [Model(word, {"CB": from_word(word)}, rna="U" in word and "T" not in word)]
    if source == "-" or os.path.exists(source):
        return None
    if re.match(r"(?i)jaspar([0-9]{4})?:", source):
        from .interpret import interpret
        from .jaspar import fetch

        interpret(drafts := fetch(source))
        return list(drafts)
    hint = f"; for a factor by name, try jaspar:{source}" if re.fullmatch(r"[\w:()-]+|MA[0-9.]+", source) else ""
    raise ModelError(f"{source}: no such file; give 'dorsal', a model file, a motif file or an IUPAC word{hint}")


def _from_source(source: object, strays: list[tuple[str, ModelError]]) -> list[Entry]:
    if isinstance(source, Model):
        return [source]
    if type(source).__module__ == "Bio.Seq":
        source = str(source)
    if isinstance(source, str) and (named := _from_name(source)):
        return named
    if isinstance(source, str | os.PathLike):
        from .files import from_path

        return from_path(source, strays)
    if isinstance(source, Iterator):
        source = list(source)
    if not (isinstance(source, list | tuple) and all(isinstance(item, str | Model) for item in source)):
        from .interpret import interpret
        from .objects import from_object

        if draft := from_object(source):
            interpret([draft])
            return [draft]
    if isinstance(source, Iterable) and not isinstance(source, bytes | dict):
        return [entry for item in source for entry in _from_source(item, strays)]
    raise ModelError(
        f"cannot make a motif from {type(source).__name__}; give a path, a word, an array or a Bio.motifs motif"
    )


def read_motifs(
    source: MotifSource,
    *,
    select: str | Iterable[str] | None = None,
    nsites: float | None = None,
    strict: bool = False,
) -> list[Model]:
    """Reads a library. Odd motifs are rescaled or skipped, with one warning.

    Args:
        source: "dorsal", "dorsoventral", a model or motif file, a folder or zip of them, "jaspar:insects",
            "jaspar:MA0022.1", an IUPAC word, an array, a Bio.motifs motif, or a list of those.
        select: keeps the motifs with these names, alternative names, or names less a ".version"; failing
            that, those of these factors, in any case.
        nsites: the number of sites that probabilities stand for. The default is what the file states, or 20.
        strict: refuse an odd motif.

    Returns:
        The models, in the order of the source. A repeated name gets a number.

    Raises:
        ModelError: the source cannot be read, holds no usable motif, or lacks a selected name.
        OptionError: `nsites` is not above 0.
    """
    if nsites is not None and not (is_number(nsites) and 0 < nsites <= MAX_COUNT):
        raise OptionError(f"nsites must be a number above 0, such as 20, not {nsites!r}")
    strays: list[tuple[str, ModelError]] = []
    entries = _from_source(source, strays)
    if not 1 <= len(entries) <= MAX_MOTIFS:
        raise ModelError(f"a library holds from 1 to {MAX_MOTIFS:,} motifs, not {len(entries):,}")
    wanted = [] if select is None else [str(name) for name in as_list(select) if name != ""]
    return assemble(entries, strays, wanted, nsites, strict)


def load_model(source: MotifSource = "dorsal") -> Model:
    """Reads one model.

    Args:
        source: anything that `read_motifs` takes.

    Returns:
        Its only model.

    Raises:
        ModelError: the source cannot be read, or holds several motifs.
    """
    models = read_motifs(source)
    if len(models) > 1:
        where = os.fspath(source) if isinstance(source, str | os.PathLike) else "the source"
        raise ModelError(f"{where} holds {len(models):,} motifs where one is needed; select one, or use read_motifs")
    return models[0]


def save_model(model: Model, path: Path) -> None:
    """Writes a model file, whole or not at all.

    Args:
        model: the model.
        path: the file; "-" is standard output.

    Raises:
        OptionError: the name asks for a format other than JSON.
        OutputError: the file cannot be written.
    """
    from ...model.document import to_json

    with open_json(path, "a model") as write:
        write(to_json(load_model(model)))
