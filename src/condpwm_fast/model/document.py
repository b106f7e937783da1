"""The model file: JSON that a person can read."""

import json
import re

from ..arguments import is_number
from ..errors import ModelError
from ..messages import examples, excerpt
from ..type_aliases import Json
from .counts import Counts
from .model import MatrixPartner, Model

_FORMAT_1 = ("alt_name", "credit", "pseudocount", "partner", "window", "training")
# Each format's optional fields. A model is written in the oldest that holds it, so that older releases open it too.
_OPTIONAL = {1: _FORMAT_1, 2: (*_FORMAT_1, "factor", "rna", "layout")}
FORMAT = max(_OPTIONAL)


def _tidy(counts: Counts) -> list[list[float]]:
    return [[int(count) if count.is_integer() else count for count in row] for row in counts]


def partner_to_json(partner: str | MatrixPartner | None) -> Json:
    if isinstance(partner, MatrixPartner):
        return {**vars(partner), "counts": _tidy(partner.counts)}
    return partner


def _indented(value: object, indent: str = "") -> str:
    """Indented JSON, but with each matrix row and each locus on one line."""
    members = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ()
    if not any(isinstance(member, dict | list | tuple) for member in members):
        return json.dumps(value, allow_nan=False)
    inner = indent + "  "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key)}: {_indented(member, inner)}" for key, member in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _indented(member, inner) for member in members) + f"\n{indent}]"


def to_json(model: Model) -> str:
    document = {
        "name": model.name,
        "alt_name": model.alt_name or None,
        "factor": model.factor or None,
        "rna": model.rna or None,
        "credit": model.credit or None,
        "pseudocount": model.pseudocount,
        "partner": partner_to_json(model.partner),
        "window": model.window,
        "layout": model.layout and model.layout._asdict(),
        "counts": {detector: _tidy(rows) for detector, rows in model.counts.items()},
        "training": model.training and dict(model.training),
    }
    fields = {key: value for key, value in document.items() if value is not None}
    version = min(each for each, optional in _OPTIONAL.items() if set(fields) <= {"name", "counts", *optional})
    return _indented({"format": version, **fields}) + "\n"


def _without_repeats(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    fields: dict[str, Json] = {}
    for key, value in pairs:
        if key in fields:
            raise ModelError(f"the field {excerpt(key)} is given twice; keep one")
        fields[key] = value
    return fields


def _check_fields(fields: dict[str, Json], required: tuple[str, ...], optional: tuple[str, ...]) -> None:
    if missing := [key for key in required if key not in fields]:
        raise ModelError(f"the field {examples(missing)} is missing; `condpwm show --format json` prints an example")
    # A misspelt field would otherwise leave a default silently in force.
    if unknown := [key for key in fields if key not in required + optional]:
        raise ModelError(f"unknown field {examples(unknown)}; the fields are {', '.join(required + optional)}")


def _from_fields(fields: object) -> Model:
    if not isinstance(fields, dict):
        raise ModelError("a model file holds one JSON object")
    version = fields.get("format", FORMAT)
    if not is_number(version):
        raise ModelError(f"the format must be a number, such as {FORMAT}, not {version!r}")
    if version not in _OPTIONAL:
        raise ModelError(
            f"model format {version!r} is unknown; this release reads up to {FORMAT}, so upgrade condpwm-fast"
        )
    _check_fields(fields, ("format", "name", "counts"), optional := _OPTIONAL[int(version)])
    options = {key: fields[key] for key in optional if fields.get(key) is not None}
    if isinstance(partner := options.get("partner"), dict):
        _check_fields(partner, ("name", "counts", "energy"), ("pseudocount",))
        options["partner"] = MatrixPartner(**partner)
    if isinstance(window := options.get("window"), str) and re.fullmatch("[0-9]{1,9}:[0-9]{1,9}", window):
        options["window"] = tuple(map(int, window.split(":")))
    if isinstance(layout := options.get("layout"), dict):
        _check_fields(layout, ("site", "partner"), ())
        options["layout"] = layout["site"], layout["partner"]
    return Model(fields["name"], fields["counts"], **options)


def from_json(text: str, source: str) -> Model:
    try:
        return _from_fields(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise ModelError(
            f"{source}, line {error.lineno}: not valid JSON ({error.msg}, column {error.colno}); "
            "fix it or write the model again"
        ) from None
    except (ModelError, ValueError, RecursionError) as error:
        raise ModelError(f"{source}: {error}") from None
