import os
from typing import TypedDict, Unpack

import click

from ..io.output import write_file
from .shared.console import report, stage_progress
from .shared.options import quiet_option


class EvaluateOptions(TypedDict):
    model: str
    sequences: str | None
    groups: str | None
    energy: float | None
    partitions: int
    shuffles: int
    seed: int


@click.command("evaluate")
@click.argument("model")
@click.option(
    "--sequences", metavar="FILE", help="The sequences that the model was trained on. A model from peaks needs none."
)
@click.option(
    "--groups", metavar="PATTERN",
    help="A regular expression. Sequences whose names give the same match (or first group) are held out "
    "together, as orthologs must be. Sites that are alike are held out together in any case. "
    "[default: by sequence, and within a chromosome by position]",
)  # fmt: skip
@click.option(
    "--energy",
    type=float,
    metavar="E",
    help="The energy threshold for the table of sites near and far from the partner. [default: at specificity 1e-4]",
)
@click.option("--partitions", default=1000, metavar="N", show_default=True, help="Random splits for the rank-sum test.")
@click.option(
    "--shuffles",
    default=200,
    metavar="N",
    show_default=True,
    help="Shuffles of the class labels, for the null distribution of I(S;C).",
)
@click.option("--seed", default=0, metavar="N", show_default=True, help="The random seed.")
@click.option(
    "-o", "--output", required=True, metavar="DIR", help="The folder for report.html, results.json and figures/."
)
@quiet_option
def command(output: str, quiet: bool, **options: Unpack[EvaluateOptions]) -> None:
    """Test whether a trained model's partner matters, and write a report.

    For a model from known sites, it runs the experiments of Clifford and Adami, and adds a label-shuffle
    null and cross-validation. The verdict, which is also printed, rests on held-out sites, and counts
    orthologs once. For a model from peaks, it shows the held-out test that training ran.

    \b
    condpwm evaluate model.json --sequences enhancers.fa --groups '^[^_]+' -o report
    condpwm evaluate oct4.json -o report
    """
    from ..evaluation import evaluate
    from ..evaluation.results import Verdict

    with stage_progress(quiet) as progress:
        verdict: Verdict | str = evaluate(output=output, progress=progress, **options)["verdict"]  # type: ignore[arg-type]
    write_file("-", (verdict if isinstance(verdict, str) else verdict["text"]) + "\n")
    if not quiet:
        report(f"wrote {os.path.join(output, 'report.html')}")
