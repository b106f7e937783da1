"""From all that the sources hold to the models wanted: name, select, and only then fix or skip what is malformed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from ...errors import ModelError, warn
from ...messages import counted, examples, excerpt, note
from ...model.model import Model
from ...model.naming import factor_name

if TYPE_CHECKING:
    from .draft import Draft

Entry: TypeAlias = "Model | Draft"
Strays: TypeAlias = list[tuple[str, ModelError]]  # the files of a folder or archive that hold no motif

_LISTED = 20  # names in the warning, for each kind of oddity
_SAME_SCORE = 0.25  # bits; scores with one decimal can move a site by nearly this


def _unique_names(entries: Sequence[Entry]) -> list[str]:
    taken = {entry.name for entry in entries}
    uses: dict[str, int] = {}
    names = []
    for name in (entry.name for entry in entries):
        uses[name] = uses.get(name, 0) + 1
        while uses[name] > 1 and f"{name}_{uses[name]}" in taken:
            uses[name] += 1
        names.append(name if uses[name] == 1 else f"{name}_{uses[name]}")
        taken.add(names[-1])
    return names


def _not_found(missing: Sequence[str], names: Sequence[str], spellings: dict[str, str]) -> ModelError:
    import difflib

    wanted = missing[0].casefold()
    near = difflib.get_close_matches(wanted, spellings, 4, 0.7) + [each for each in spellings if wanted in each]
    hint = (
        f"did you mean {examples([spellings[each] for each in dict.fromkeys(near)], 5)}?"
        if near
        else f"the names are {examples(names)}"
    )
    return ModelError(f"no motif is called {examples(missing)}; {hint} (`condpwm show FILE` lists them all)")


def _selected(entries: Sequence[Entry], names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """A name as it is written wins; failing that, a factor's name in any case."""
    exact: dict[str, list[int]] = {}
    loose: dict[str, list[int]] = {}
    spellings = {}
    for index, (entry, name) in enumerate(zip(entries, names, strict=True)):
        own = [name, entry.alt_name, name.rpartition(".")[0]]
        for each in filter(None, own):
            exact.setdefault(each, []).append(index)
        for each in filter(None, [*own, factor_name(entry.name, entry.alt_name, entry.factor)]):
            loose.setdefault(each.casefold(), []).append(index)
            spellings[each.casefold()] = each
    found = {name: exact.get(name) or loose.get(name.casefold(), []) for name in wanted}
    if missing := [name for name, indices in found.items() if not indices]:
        raise _not_found(missing, names, spellings)
    return sorted({index for indices in found.values() for index in indices})


def _report(oddities: dict[str, list[tuple[str, ModelError]]]) -> None:
    parts = []
    for action, found in oddities.items():
        noun = "file" if action == "passed over" else "motif"
        listed = examples([name for name, _ in found], _LISTED)
        parts.append(f"{action} {counted(len(found), noun)}: {listed} ({'first, ' * (len(found) > 1)}{found[0][1]})")
    warn("; ".join(parts) + "; --strict refuses instead")


def _check_sites(drafts: Sequence["Draft"], sites: float | None) -> None:
    scaled = [draft for draft in drafts if draft.reading == ("probabilities", None)]
    if sites is not None and not scaled:
        warn("--nsites changes nothing here, since it applies only to motifs given as probabilities")
    few = [
        draft for draft in scaled if 0 < (sites or draft.sites or 0) <= 1 and any(max(row) < 1 for row in draft.rows)
    ]
    if few and sites is None:
        warn(
            f"{few[0].source} states one site for {counted(len(few), 'motif')} ({excerpt(few[0].name)}), so the "
            "pseudocount flattens the probabilities; give a fitting number with --nsites, such as 20"
        )


def _say_readings(drafts: Sequence["Draft"]) -> None:
    """A note for each source, and one warning for each kind of doubt in it."""
    from .kinds import SETTLE, describe

    bases = {"given": "by --matrix-kind", "stated": "as stated", "guessed": "guessed from the values"}
    readings: dict[str, Counter[str]] = {}
    for draft in drafts:
        assert draft.reading
        gc = draft.background[1] + draft.background[2] if draft.background else 0.5
        text = describe(draft.reading) + f" against a GC share of {gc:.2f}" * (abs(gc - 0.5) > 0.005)
        readings.setdefault(draft.origin or draft.source, Counter())[f"read as {text}, {bases[draft.basis]}"] += 1
    for origin, counts in readings.items():
        parts = [f"{counted(count, 'motif')} {text}" for text, count in counts.most_common(3)]
        note(f"{origin}: {'; '.join(parts)}" + "; and others" * (len(counts) > 3))
    for origin, doubt in dict.fromkeys((each.origin or each.source, each.doubt) for each in drafts if each.doubt):
        warn(f"{origin}: {doubt}" + f"; to be sure, {SETTLE}" * (not doubt.startswith("--")))


def _say_rescoring(drafts: Sequence["Draft"]) -> None:
    """Log-odds stand for probabilities, and `bits` is worked out from those."""
    from .scores import best_site

    sites = [best_site(draft) for draft in drafts if draft.reading and (draft.reading.scale or 0) > 0]
    differing = [each for each in sites if abs(each.given - each.bits) > _SAME_SCORE]
    # A file's reader expects a conversion, and anyone expects a change of unit. Those get a note.
    moved = [each for each in differing if each.is_array and abs(each.given_bits - each.bits) > _SAME_SCORE]
    if differing:
        site = (moved or differing)[0]
        (warn if moved else note)(
            f"scores were turned back into probabilities, so bits is not the sum of your entries: the best site of "
            f"{excerpt(site.motif)} sums to {site.given:.4g}, and has {site.bits:.2f} bits; in Python, "
            "Scanner.from_scores keeps scores as they are"
        )


def assemble(
    entries: Sequence[Entry], strays: Strays, wanted: Sequence[str], sites: float | None, strict: bool
) -> list[Model]:
    names = _unique_names(entries)
    oddities = {"passed over": list(strays)} if strays and not wanted else {}
    models, drafts, renamed = [], [], []
    for index in _selected(entries, names, wanted) if wanted else range(len(entries)):
        entry, name = entries[index], names[index]
        if name != entry.name:
            entry = replace(entry, name=name)
            renamed.append(name)
        if isinstance(entry, Model):
            models.append(entry)
            continue
        from .interpret import to_model

        try:
            model, repairs = to_model(entry, sites)
            models.append(model)
            drafts.append(entry)
        except ModelError as error:
            repairs = {"skipped": error}
        for action, fault in repairs.items():
            oddities.setdefault(action, []).append((name, fault))
    if not models or (strict and oddities):
        raise oddities.get("skipped", next(iter(oddities.values())))[0][1]
    if oddities:
        _report(oddities)
    if renamed:
        warn(f"{counted(len(renamed), 'motif')} repeated an earlier name and got a number: {examples(renamed)}")
    _check_sites(drafts, sites)
    if drafts:
        _say_readings(drafts)
        _say_rescoring(drafts)
    return models
