"""A threshold for each motif: from a list or mapping, or as its file states it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, TypeAlias

from ..errors import ThresholdError, Warn
from ..messages import counted, examples
from ..type_aliases import PerMotif, Untyped
from .energy import NAT, UNIFORM_GC
from .model import KnownCounts, Model, Stated
from .threshold import EXACT_MATCHES, KINDS, NO_THRESHOLD, Threshold, is_iupac

# Which motifs have a threshold of their own: those whose file states one, or IUPAC words, for their exact matches.
OwnThresholds: TypeAlias = Literal["stated", "words"] | None

NO_PSEUDOCOUNT = 1e-12  # a base that the file rules out costs about 30 nats
_UNUSED = (
    "; a header's threshold is for probabilities, and is not used with counts or scores, since it depends on "
    "how those are smoothed"
)


class Thresholds(NamedTuple):
    models: tuple[Model, ...]
    shared: Threshold  # for those with none of their own
    own: tuple[Threshold | None, ...] = ()


def _as_homer_scores_it(model: Model) -> tuple[Model, Threshold | None]:
    if model.stated is None or model.stated.threshold is None:
        return model, None
    slack = model.width / NAT  # so that rounding cannot drop a site that scores just the threshold
    bare = replace(model, counts=KnownCounts(model.counts), pseudocount=NO_PSEUDOCOUNT)  # type: ignore[arg-type]
    return bare, Threshold("min_bits", (model.stated.threshold - slack) / math.log(2))


def _is_several(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(values, str | bytes) and getattr(values, "ndim", 1) > 0


def _by_name(values: Untyped, models: Sequence[Model], kind: str) -> dict[str, float]:
    # A pandas Series has keys, which are names unless they are the default numbers.
    if hasattr(values, "keys") and type(values.keys()).__name__ != "RangeIndex":
        return dict(values)
    listed = list(values)
    if len(listed) != len(models):
        raise ThresholdError(
            f"{kind} lists {counted(len(listed), 'value')} for {counted(len(models), 'motif')}; give one for each, "
            "or a mapping by name"
        )
    return {model.name: value for model, value in zip(models, listed, strict=True)}


def choose_thresholds(
    models: Sequence[Model], values: Mapping[str, PerMotif | None] | None, own: OwnThresholds, gc: float, warn: Warn
) -> Thresholds:
    """`values` are by kind of threshold. None asks for no threshold at all."""
    if values is None:
        return Thresholds(tuple(models), NO_THRESHOLD)
    mappings = {kind: _by_name(each, models, kind) for kind, each in values.items() if _is_several(each)}
    shared = Threshold.choose(**{kind: each for kind, each in values.items() if kind not in mappings})  # type: ignore[arg-type]
    if own == "words":
        return Thresholds(tuple(models), shared, tuple(EXACT_MATCHES if is_iupac(each) else None for each in models))
    use_stated = own == "stated"
    if not mappings and not use_stated:
        return Thresholds(tuple(models), shared)
    if use_stated and gc != UNIFORM_GC:
        raise ThresholdError("a file's own thresholds are for a uniform background; leave out --background")
    pairs = [
        _mapped(model, mappings) or (_as_homer_scores_it(model) if use_stated else (model, None)) for model in models
    ]
    if lacking := [model.name for model, threshold in pairs if threshold is None]:
        has_unused = use_stated and any(model.stated == Stated() for model in models)
        warn(
            f"{len(lacking):,} of {counted(len(models), 'motif')} have no threshold of their own, and are scanned at "
            f"{shared}: {examples(lacking)}{_UNUSED if has_unused else ''}"
        )
    return Thresholds(tuple(model for model, _ in pairs), shared, tuple(each for _, each in pairs))


def _mapped(model: Model, mappings: Mapping[str, Mapping[str, float]]) -> tuple[Model, Threshold] | None:
    values = [mappings.get(kind, {}).get(model.name) for kind in KINDS]
    try:
        return (model, Threshold.choose(*values)) if any(each is not None for each in values) else None
    except ThresholdError as error:
        raise ThresholdError(f"motif {examples([model.name])}: {error}") from None
