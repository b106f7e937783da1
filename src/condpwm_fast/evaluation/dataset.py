"""A trained model's sites, back in their sequences."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from .. import _scan
from ..arguments import MAX_SEED, is_number
from ..errors import InputError, ModelError, warn
from ..messages import counted, examples, excerpt
from ..model.counts import reverse_complement
from ..model.model import Model
from ..model.training_record import LocusRecord
from ..scanning.extract import read_records
from ..training.align import GIVEN, MAX_RESTARTS, METHODS, Alignment, Classes
from ..training.loci import Locus, Site, Stretch, loci_in, spacers
from ..training.word_search import WordFinder
from ..type_aliases import SequenceFiles

NEIGHBOURHOOD = 2000  # bases on either side of a known site that count as its surroundings
_LOCUS_FIELDS = {
    "sequence": str,
    "start": int,
    "end": int,
    "class": str,
    "site_start": int,
    "strand": str,
    "site": str,
}


@dataclass(frozen=True)
class Dataset:
    model: Model
    alignment: Alignment
    sites: list[Site]
    proximal: list[bool]
    known: list[Locus]  # all that is no negative

    @cached_property
    def blocks(self) -> list[Locus]:
        """What training started from: the loci, or the aligned sites as they were written."""
        if self.alignment.method != GIVEN:
            return [site.locus for site in self.sites]
        return [Locus(Stretch("", 0, site.letters()), 0, site.width, site.locus.weight) for site in self.sites]

    @property
    def classes(self) -> Classes:
        return Classes.split(self.sites, self.proximal)

    @property
    def stretches(self) -> list[Stretch]:
        return list(dict.fromkeys(locus.stretch for locus in self.known))

    def negatives(self, folds: Sequence[int] | None = None) -> list[tuple[int, str]]:
        """The stretches, with N over every known site, in pieces that each go with the fold of the nearest site.

        A stretch that holds no training site is held out of every fold, so the first may take it.
        """
        letters = {stretch: bytearray(stretch.letters, "ascii") for stretch in self.stretches}
        for stretch, start, end, _ in self.known:
            letters[stretch][start - stretch.origin : end - stretch.origin] = b"N" * (end - start)
        places: dict[Stretch, list[tuple[int, int]]] = {}
        for (locus, *_), fold in zip(self.sites, folds or (), strict=False):
            places.setdefault(locus.stretch, []).append((locus.start - locus.stretch.origin, fold))
        pieces = []
        for stretch, text in letters.items():
            own, start = sorted(places.get(stretch, [(0, min(folds or [0]))])), 0
            for (place, fold), (next_place, next_fold) in pairwise(own):
                if fold != next_fold:
                    pieces.append((fold, text[start : (start := (place + next_place) // 2)].decode()))
            pieces.append((own[-1][1], text[start:].decode()))
        return pieces

    def overlapped(self) -> list[bool]:
        """Whether a partner shares a base with each site or its block."""
        assert self.model.partner is not None
        # What touches the span less its end bases overlaps the span.
        inner = [
            Locus(locus.stretch, min(locus.start, start) + 1, max(locus.end, start + width, start + 2) - 1)
            for locus, start, width, _ in self.sites
        ]
        return [spacer is not None for spacer in spacers(inner, self.model.partner, (0, 0))]

    def subset(self, chosen: Sequence[int]) -> "Dataset":
        return replace(self, sites=[self.sites[i] for i in chosen], proximal=[self.proximal[i] for i in chosen])

    def remodelled(self, classes: Classes) -> Model:
        return replace(self.model, counts=classes.counts(), training=None)


def _is_sound(record: object, width: int) -> bool:
    return (
        isinstance(record, Mapping)
        and all(isinstance(record.get(key), kind) for key, kind in _LOCUS_FIELDS.items())
        and is_number(record.get("weight"))
        and record["weight"] > 0
        and record["class"] in ("DC", "DU")
        and record["start"] >= 0
        and record["end"] - record["start"] >= width
        and re.fullmatch(f"[ACGT]{{{width}}}", record["site"]) is not None
    )


def _recorded(model: Model) -> tuple[Alignment, Sequence[LocusRecord]]:
    if not model.training or not model.conditional:
        raise ModelError(
            f"model {excerpt(model.name)} records no training sites, so it cannot be evaluated; "
            "make one with `condpwm train`"
        )
    try:
        alignment, records = Alignment(**model.training["settings"]), model.training["loci"]
        if (
            (alignment.width, alignment.pseudocount) == (model.width, model.pseudocount)
            and alignment.method in (*METHODS, GIVEN)
            and 1 <= alignment.restarts.__index__() <= MAX_RESTARTS
            and 0 <= alignment.seed.__index__() <= MAX_SEED
            and all(_is_sound(record, model.width) for record in records)
            and {record["class"] for record in records} == {"DC", "DU"}
            and all(
                {"partner", "window", "proximal", "distal", "information", "kept"} <= set(each)
                for each in model.training["candidates"]
            )
        ):
            return alignment, records
    except (AttributeError, KeyError, TypeError):
        pass
    raise ModelError(f"model {excerpt(model.name)} has a damaged or edited training record; train it again")


def _restore(records: Sequence[LocusRecord], sequences: SequenceFiles, margin: int) -> list[Site]:
    by_name: dict[str, list[int]] = {}
    for index, record in enumerate(records):
        by_name.setdefault(record["sequence"], []).append(index)
    sites: dict[int, Site] = {}
    for name, letters in read_records(sequences):
        indices = sorted(by_name.pop(name, ()), key=lambda index: records[index]["start"])
        loci = loci_in(name, letters, [(records[i]["start"], records[i]["end"]) for i in indices], margin)
        for index, locus in zip(indices, loci, strict=True):
            record = records[index]
            site = Site(
                locus._replace(weight=record["weight"]),
                record["site_start"],
                len(record["site"]),
                record["strand"] == "-",
            )
            if site.letters() != record["site"] or locus.end > len(letters):
                raise InputError(
                    f"sequence {excerpt(name)} has {site.letters()} at {site.start:,}, where the model has "
                    f"{record['site']}; give the sequences that it was trained on"
                )
            sites[index] = site
    if by_name:
        raise InputError(f"the sequences lack {examples(list(by_name))}; give those that the model was trained on")
    return [sites[index] for index in range(len(records))]


def _place(records: Sequence[LocusRecord], sequences: SequenceFiles, margin: int) -> tuple[list[Site], list[Locus]]:
    """Aligned sites have no coordinates. Every copy of one counts as known, and a site takes its flanks
    from a copy in the sequence whose name begins its own."""
    width = len(records[0]["site"])
    finder = WordFinder(record["site"] for record in records)
    known: list[Locus] = []
    free: dict[str, list[Locus]] = {}
    for name, letters in read_records(sequences):
        starts = sorted({start for _, start in finder.find(letters)})
        free[name] = loci_in(name, letters, [(start, start + width) for start in starts], margin)
        known += free[name]
    if not known:
        raise InputError("none of the model's sites occurs in the sequences; give those that the sites came from")

    sites, unplaced = [], []
    for record in records:
        label, word = record["sequence"], record["site"]
        home = next((free[label[:end]] for end in range(len(label), 0, -1) if label[:end] in free), [])
        locus = next((each for each in home if word in (each.letters, reverse_complement(each.letters))), None)
        if locus is None:
            unplaced.append(label)
            locus = Locus(Stretch(label, 0, word), 0, width)
        else:
            home.remove(locus)
        sites.append(Site(locus._replace(weight=record["weight"]), locus.start, width, locus.letters != word))
    if unplaced:
        warn(
            f"{counted(len(unplaced), 'site')} could not be placed in a sequence by name, and add no flanks "
            f"to the logos: {examples(unplaced)}"
        )
    return sites, known


def load_dataset(model: Model, sequences: SequenceFiles) -> Dataset:
    alignment, records = _recorded(model)
    margin = max(NEIGHBOURHOOD, (model.window or (0, 0))[1] + _scan.MAX_WIDTH)
    if alignment.method == GIVEN:
        sites, known = _place(records, sequences, margin)
    else:
        sites = _restore(records, sequences, margin)
        known = [site.locus for site in sites]
    proximal = [record["class"] == "DC" for record in records]
    return Dataset(model, alignment, sites, proximal, known)
