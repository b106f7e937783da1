"""Models from any source. Parsers are imported when used, so that the built-in model starts fast."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import SupportsBytes, TypeAlias, get_args

from ...arguments import as_list, is_number
from ...errors import ModelError, OptionError, warn
from ...model.counts import MAX_COUNT, from_word, is_word
from ...model.dorsal import dorsal
from ...model.model import KnownCounts, Model
from ...type_aliases import Array, BioMotif, MatrixKind, MatrixLike, Path
from ..output import open_json
from ..streams import display_name
from .budget import MAX_MOTIFS
from .library import Entry, Strays, assemble

OneSource: TypeAlias = Model | Path | Array | BioMotif | SupportsBytes
# A matrix as plain lists is a list of rows. Just one member is iterable, so that mypy can infer a mixed list.
MotifSource: TypeAlias = OneSource | Iterable[OneSource | Iterable[float] | MatrixLike]  # or a mapping by name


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

        interpret(drafts := fetch(source), None)
        return list(drafts)
    hint = f"; for a factor by name, try jaspar:{source}" if re.fullmatch(r"[\w:()-]+|MA[0-9.]+", source) else ""
    raise ModelError(f"{source}: no such file; give 'dorsal', a model file, a motif file or an IUPAC word{hint}")


def _from_mapping(motifs: Mapping[object, object], strays: Strays, kind: MatrixKind | None) -> list[Entry]:
    """Its matrices are judged together, as those of one file are."""
    from .interpret import interpret
    from .objects import from_object

    entries: list[Entry] = []
    drafts = []
    for name, motif in motifs.items():
        if draft := from_object(motif):
            draft.source, draft.name = "the mapping", str(name)
            drafts.append(draft)
            entries.append(draft)
        elif len(found := _from_source(motif, strays, kind)) == 1:
            entries.append(replace(found[0], name=str(name)))
        else:
            raise ModelError(f"{name!r} stands for {len(found):,} motifs; give each name one matrix")
    interpret(drafts, kind)
    return entries


def _from_source(source: object, strays: Strays, kind: MatrixKind | None) -> list[Entry]:
    if isinstance(source, Model):
        return [source]
    if type(source).__module__ == "Bio.Seq":
        source = str(source)
    if isinstance(source, str) and (named := _from_name(source)):
        return named
    if isinstance(source, str | os.PathLike):
        from .files import from_path

        entries = from_path(source, strays, kind)
        for entry in entries:
            if not isinstance(entry, Model):
                entry.origin = display_name(source)
        return entries
    if isinstance(source, Iterator):
        source = list(source)
    if not (isinstance(source, list | tuple) and all(isinstance(item, str | Model) for item in source)):
        from .interpret import interpret
        from .objects import from_object

        if draft := from_object(source):
            interpret([draft], kind)
            return [draft]
    if isinstance(source, Mapping):
        return _from_mapping(source, strays, kind)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return [entry for item in source for entry in _from_source(item, strays, kind)]
    raise ModelError(
        f"cannot make a motif from {type(source).__name__}; give a path, a word, an array or a Bio.motifs motif"
    )


def read_motifs(
    source: MotifSource,
    *,
    select: str | Iterable[str] | None = None,
    pseudocount: float | None = None,
    nsites: float | None = None,
    strict: bool = False,
    matrix_kind: MatrixKind | None = None,
) -> list[Model]:
    """Reads a library. Malformed motifs are rescaled or skipped, with one warning.

    Args:
        source: "dorsal", "dorsoventral", a model or motif file, a folder or zip of them, "jaspar:insects",
            "jaspar:MA0022.1", an IUPAC word, an array, a Bio.motifs motif, a list of those, or a mapping from name
            to matrix.
        select: keeps the motifs with these names, alternative names, or names less a ".version"; failing
            that, those of these factors, in any case.
        pseudocount: added to each count, in place of each model's own, which is usually 0.1. With 0, a base that has
            no count is in no hit.
        nsites: the number of sites that probabilities stand for. The default is what the file states, or 20.
        strict: raise an error at a malformed motif.
        matrix_kind: what the numbers are: "counts", "probabilities", log-odds in "bits" or "nats", or "energy" in
            nats. The default is what the file states, or else a guess from the values.

    Returns:
        The models, in the order of the source. A repeated name gets a number.

    Raises:
        ModelError: the source cannot be read, holds no usable motif, or lacks a selected name.
        OptionError: `pseudocount` is negative, `nsites` is not above 0, or `matrix_kind` is unknown.
    """
    if nsites is not None and not (is_number(nsites) and 0 < nsites <= MAX_COUNT):
        raise OptionError(f"nsites must be a number above 0, such as 20, not {nsites!r}")
    if pseudocount is not None and not (is_number(pseudocount) and 0 <= pseudocount <= MAX_COUNT):
        raise OptionError(f"the pseudocount must be a number from 0 up, such as 0.1, not {pseudocount!r}")
    if matrix_kind not in (None, *get_args(MatrixKind)):
        raise OptionError(f"matrix_kind must be one of {', '.join(get_args(MatrixKind))}, not {matrix_kind!r}")
    strays: Strays = []
    entries = _from_source(source, strays, matrix_kind)
    if matrix_kind and all(isinstance(entry, Model) or entry.basis != "given" for entry in entries):
        warn("--matrix-kind changes nothing here, since it applies only to motif files and arrays")
    if not 1 <= len(entries) <= MAX_MOTIFS:
        raise ModelError(f"a library holds from 1 to {MAX_MOTIFS:,} motifs, not {len(entries):,}")
    wanted = [] if select is None else [str(name) for name in as_list(select) if name != ""]
    models = assemble(entries, strays, wanted, nsites, strict)
    if pseudocount is None:
        return models
    return [replace(each, counts=KnownCounts(each.counts), pseudocount=pseudocount) for each in models]  # type: ignore[arg-type]


def load_model(source: MotifSource = "dorsal", *, matrix_kind: MatrixKind | None = None) -> Model:
    """Reads one model.

    Args:
        source, matrix_kind: as `read_motifs` takes them.

    Returns:
        Its only model.

    Raises:
        ModelError: the source cannot be read, or holds several motifs.
    """
    models = read_motifs(source, matrix_kind=matrix_kind)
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
