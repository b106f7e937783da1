"""The report on a model from peaks, made from the test that training recorded."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from .._version import __version__
from ..errors import ModelError
from ..messages import counted, excerpt
from ..model.model import Model
from ..model.training_record import Estimate, PeakTraining
from ..plotting.logos import draw_model
from ..plotting.page import html_figure, html_table, page, tag
from ..plotting.spacers import draw_spacers
from ..plotting.style import COLOURS, Figure, new_figure
from ..training.model_selection import CONTENDERS
from ..type_aliases import Path, Progress
from .files import write_report

_LINES = {"given": ("null", ":"), "retrained": ("cb", "--"), "wide": ("DU", "-."), "conditional": ("DC", "-")}


def _draw_held_out(record: PeakTraining) -> Figure:
    figure, ((curves, gains),) = new_figure(1, 2, 3.2)
    for row, (name, title) in enumerate(CONTENDERS.items()):
        (colour, dashes), found = _LINES[name], record["held_out"][name]
        label = f"{title}, {found['auc']['value']:.3f}"
        curves.plot(np.linspace(0, 1, len(found["roc"])), found["roc"], dashes, color=COLOURS[colour], label=label)
        gains.plot(found["gain"]["interval"], [row, row], color=COLOURS[colour])
        gains.plot(found["gain"]["value"], row, "o", color=COLOURS[colour])
    curves.set(title="A. Held-out ROC", xlabel="Share of controls", ylabel="Share of peaks", xlim=(0, 1), ylim=(0, 1))
    curves.legend(loc="lower right")
    gains.axvline(0, color=COLOURS["null"], linewidth=0.6)
    gains.set_yticks(range(len(CONTENDERS)), CONTENDERS.values())
    gains.set(title="B. Gain over the retrained PWM", xlabel="AUC, with 95% interval", ylim=(3.5, -0.5))
    return figure


def _with_interval(estimate: Estimate, style: str) -> str:
    return "{} ({} to {})".format(*(format(each, style) for each in (estimate["value"], *estimate["interval"])))


def _sections(model: Model, record: PeakTraining, figures: Mapping[str, bytes]) -> Iterator[str]:
    yield tag("h2", "The model")
    classes = " DC is the sites with the partner, DU the rest, and CB both; a scan takes the better of DC and DU."
    yield html_figure(figures["logos"], f"The {CONTENDERS[record['chosen']]}." + classes * model.conditional)
    if partner := record["partner"]:
        yield tag("h2", "The partner")
        yield html_figure(
            figures["spacers"],
            f"Where the best hit of {partner['name']} lies around each anchor. {partner['seen']:,} share one place, "
            f"where chance gives {partner['expected']:.1f}. Weak ends of both motifs are trimmed.",
        )
    yield tag("h2", "Held-out test")
    yield tag(
        "p",
        f"{record['peaks']:,} distinct peaks and {record['controls']:,} controls were split into "
        f"{len(record['folds'])} folds. Each was scored by models chosen and fitted without it. The AUC is the chance "
        "that a peak's best window beats a control's. In a fold with no partner, the retrained PWM stands in.",
    )
    if "unmatched" in record:
        yield tag(
            "p",
            "Peaks and controls are weighted to have the same lengths, GC shares and CpG shares. "
            f"{counted(record['unmatched'], 'peak')} had no control like them, and count in no AUC.",
        )
    yield from (tag("p", f"Of the {role}, {text}.") for role, text in record.get("losses", {}).items())
    yield html_figure(figures["held_out"], "Each model on the same held-out sequences.")
    yield html_table(
        ("Model", "AUC (95% interval)", "Gain over the retrained PWM"),
        (
            (CONTENDERS[name], _with_interval(found["auc"], ".3f"), _with_interval(found["gain"], "+.3f"))
            for name, found in record["held_out"].items()
        ),
    )
    yield html_table(("Fold", "Chosen from the other folds"), enumerate(record["folds"], 1))


def report_on_peaks(model: Model, folder: Path | None, progress: Progress) -> PeakTraining:
    assert model.training is not None
    record = model.training["peaks"]

    def to_html(svgs: Mapping[str, bytes]) -> str:
        footer = f"Made by condpwm-fast {__version__}. The numbers are in results.json, and the figures in figures/."
        return page(f"{model.name}: does a partner help?", record["verdict"], _sections(model, record, svgs), footer)

    try:
        figures: dict[str, Callable[[], Figure]] = {"logos": partial(draw_model, model)}
        figures["held_out"] = partial(_draw_held_out, record)
        if record["partner"]:
            figures["spacers"] = partial(draw_spacers, record["anchor"], record["anchor_counts"], record["partner"])
        to_html(dict.fromkeys(figures, b""))  # so that damage is found before any file is written
        if (record["chosen"] == "conditional") != model.conditional:
            raise ValueError
        if folder is not None:
            write_report(folder, record, figures, to_html, progress)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise ModelError(f"model {excerpt(model.name)} has a damaged training record; train it again") from None
    return record
