import os
import shlex
from typing import Unpack

import click

from ..io.output import is_stream, open_json, protect_inputs, write_file
from ..messages import counted
from ..model.document import to_json
from ..model.energy import Energies
from ..model.model import Model
from ..model.threshold import Calibration, Threshold
from ..model.training_record import CandidateRecord, PeakTraining
from ..type_aliases import MatrixKind, Method
from .shared.console import report, say, show_warning, stage_progress
from .shared.options import GroupedCommand, PeakOptions, control_options, matrix_kind_option, peak_options
from .shared.prepare import arguments_of, check_words, prepare_peaks


class TrainOptions(PeakOptions):
    peaks: str | None
    anchor: str | None
    library: tuple[str, ...]
    control: tuple[str, ...]
    shuffles: int | None
    matrix_kind: MatrixKind | None
    partner: tuple[str, ...]
    window: tuple[str, ...]
    sites: str | None
    sequences: str | None
    dc: str | None
    du: str | None
    partner_pvalue: float | None
    partner_energy: float | None
    width: int | None
    method: Method
    restarts: int
    seed: int
    weights: str | None
    pseudocount: float


def _candidate_table(candidates: list[CandidateRecord]) -> str:
    lines = ["#partner\twindow\tproximal\tdistal\tinformation\tkept"]
    for each in candidates:
        bits = "." if each["information"] is None else f"{each['information']:.3f}"
        window = "{}:{}".format(*each["window"])
        cells = (
            each["partner"],
            window,
            each["proximal"],
            each["distal"],
            bits,
            "yes" if each["kept"] else "no",
        )
        lines.append("\t".join(map(str, cells)))
    return "\n".join(lines) + "\n"


def _held_out_table(record: PeakTraining) -> str:
    lines = ["#model\tauc\tlow\thigh\tgain\tgain_low\tgain_high\tkept"]
    for name, found in record["held_out"].items():
        figures = [
            f"{each:.4f}" for part in (found["auc"], found["gain"]) for each in (part["value"], *part["interval"])
        ]
        lines.append("\t".join([name, *figures, "yes" if name == record["chosen"] else "no"]))
    return "\n".join(lines) + "\n"


def _threshold_that_works(model: Model) -> str:
    """As options for `scan`; none if its default does."""
    if not Calibration(Energies(model), "or", Threshold.choose(None, None, None)).obstacle:
        return ""
    return f" --pvalue {max(1e-3, Calibration(Energies(model), 'or', Threshold('pvalue', 1e-3)).nearest):g}"


@click.command("train", cls=GroupedCommand)
@click.option("--peaks", metavar="SEQS", help="A FASTA of peaks, or a genome with --regions.")
@click.option(
    "-m",
    "--model",
    "--anchor",
    "anchor",
    metavar="ANCHOR",
    help="The anchor: the motif of the peaks' own factor. [default: the best of the three most enriched]",
)
@click.option("--library", multiple=True, metavar="LIBRARY", help="The candidate partners. Repeatable.")
@matrix_kind_option
@control_options
@peak_options
@click.option("--sites", metavar="FILE", help="Train from known sites instead: FASTA records of any length, or BED.")
@click.option("--sequences", metavar="FILE", help="The enhancers or genome that the sites lie in.")
@click.option("--dc", metavar="FILE", help="Train from aligned sites instead: a FASTA of those with the partner near.")
@click.option("--du", metavar="FILE", help="With --dc, a FASTA of the aligned sites with no partner near.")
@click.option(
    "--partner",
    multiple=True,
    metavar="WORD|FILE",
    help="A partner to try: an IUPAC word or a motif file. With --peaks, it replaces --library. Repeatable.",
)
@click.option(
    "--partner-pvalue",
    type=float,
    metavar="P",
    help="The p-value threshold for a partner from a motif file. [default: 1e-3]",
)
@click.option("--partner-energy", type=float, metavar="E", help="Set that threshold as an energy, in nats.")
@click.option(
    "--window", multiple=True, metavar="MIN:MAX",
    help="The spacer range, in bases, in which a partner counts as near. Repeatable. [default: 0:30, 31:60 and 61:90]",
)  # fmt: skip
@click.option("--width", type=int, metavar="K", help="The motif's width. [default: 9]")
@click.option(
    "--method", type=click.Choice(["bottom-up", "top-down"]), default="bottom-up",
    help="'bottom-up' (the default) aligns each class alone; 'top-down' aligns all sites, then splits them.",
)  # fmt: skip
@click.option("--restarts", default=1000, metavar="N", show_default=True, help="Random starts of each alignment.")
@click.option("--seed", default=0, metavar="N", show_default=True, help="The random seed.")
@click.option(
    "--weights", metavar="FILE", help="A table of sequence names and weights. A sequence not listed weighs 1."
)
@click.option("--pseudocount", default=0.1, metavar="B", show_default=True, help="Added to each count of a base.")
@click.option("--name", metavar="NAME", help="The model's name. [default: the output's name]")
@click.option("-o", "--output", required=True, metavar="MODEL.json", help="The model file to write.")
def command(output: str, name: str | None, **options: Unpack[TrainOptions]) -> None:
    """Build a conditional model from peaks or known sites.

    From peaks: retrain the anchor, find its partner, and fit two classes that span both. A table gives
    the held-out AUC of four models, and each one's gain over the retrained PWM, with 95% intervals. The
    conditional model is written only if it wins; otherwise the best plain PWM is.

    From known sites: those with the partner in the spacer window form the class DC, and the rest DU. Each
    partner and window is tried, and a table gives I(S;C): the bits that a site's sequence holds about its
    class. The highest is kept. Small samples inflate it, so run `evaluate` before you trust it.

    \b
    condpwm train --peaks oct4.fa -m jaspar:MA1115.1 --library jaspar:vertebrates -o oct4.json
    condpwm train --sites sites.fa --sequences enhancers.fa --partner CAYATG -o model.json
    """
    from ..io.motifs.draft import file_stem
    from ..training import train

    inputs = [options["sites"], options["sequences"], options["dc"], options["du"], options["weights"]]
    inputs += [*options["partner"], *options["library"], options["anchor"], *options["control"]]
    if options["peaks"] is None:
        protect_inputs([output], [*inputs, options["aliases"]])
    else:
        prepare_peaks(options["peaks"], options, [output], inputs)
    check_words([options["anchor"], *options["library"], *options["partner"]])
    quiet = options["quiet"]
    with open_json(output, "a model") as write, stage_progress(quiet) as progress:
        stem = "model" if output == "-" or os.path.dirname(output) == "/dev" else file_stem(output)
        model = train(name=name or stem, progress=progress, **arguments_of(options))
        write(to_json(model))
    record = model.training
    assert record is not None
    if peaks := record.get("peaks"):
        table = _held_out_table(peaks)
        summary = f"{counted(peaks['peaks'], 'peak')}, from the anchor {peaks['anchor']}. {peaks['verdict']}"
    else:
        table = _candidate_table(record["candidates"])
        summary = f"{counted(len(record['loci']), 'site')}, {len(record['unlocated'])} not found"
    if output != "-":
        write_file("-", table)
    elif not quiet:
        say(table.rstrip())
    if not quiet:
        report(f"trained {model.name} on {summary}")
    elif peaks and not model.conditional:
        show_warning(peaks["verdict"])
    threshold = _threshold_that_works(model)
    scan = f"condpwm scan GENOME -m {shlex.quote('MODEL.json' if is_stream(output) else output)}{threshold}"
    if not quiet:
        report(f"to find its sites: {scan}")
    elif threshold:
        show_warning(f"the model is too short or weak for the default threshold; to find its sites: {scan}")
