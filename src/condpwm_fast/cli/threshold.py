from collections.abc import Iterator
from typing import Unpack

import click

from ..errors import OptionError
from ..io.background import read_background
from ..io.output import write_file
from ..model.energy import NAT, Energies
from ..model.threshold import Calibration
from ..scanning.pipeline import check_reachable
from ..type_aliases import Gate
from .shared.console import show_warning
from .shared.options import ThresholdOptions, quiet_option, threshold_options
from .shared.prepare import models_of, threshold_of

_COLUMNS = ("motif", "gate", "energy", "pvalue", "kmers", "exact_energy", "error_bound")


def _cells(calibration: Calibration) -> Iterator[str]:
    if calibration.obstacle:
        yield from "." * 5
        return
    cutoff, error = calibration.cutoffs[0], calibration.distributions[0].error
    yield f"{cutoff / NAT:.5f}"
    yield f"{calibration.pass_rate:.3e}"
    yield "." if error else str(calibration.passing_kmers())
    yield f"{cutoff / NAT:.7f}"
    yield f"{error / NAT:.3g}"


@click.command("threshold")
@threshold_options
@quiet_option
def command(quiet: bool, **options: Unpack[ThresholdOptions]) -> None:
    """Print the energy threshold E_c, and what passes it under each gate.

    \b
    energy        E_c, in nats
    pvalue        the share of background k-mers that pass, on one strand
    kmers         how many of the 4^k pass (up to width 12)
    exact_energy  E_c to as many digits as --energy needs for the same hits
    error_bound   0 if exact; else a p-value is the true one of an energy at most this much higher

    The context gate uses the dc row near the partner and the du row elsewhere.

    \b
    condpwm threshold --specificity 1e-3
    """
    if options["background"] == "auto":
        raise OptionError("--background auto needs sequences; run a scan to measure the GC share, and give that")
    threshold, gc = threshold_of(options), read_background(options["background"])
    lines, defaults = ["#" + "\t".join(_COLUMNS)], []
    for model in models_of(options["model"], options):
        energies = Energies(model, gc)
        gates: tuple[Gate, ...] = ("or", "dc", "du", "cb") if model.conditional else ("cb",)
        calibrations = [Calibration(energies, gate, threshold) for gate in gates]
        defaults.append(calibrations[0])
        lines += ["\t".join((model.name, gate, *_cells(each))) for gate, each in zip(gates, calibrations, strict=True)]
    check_reachable(defaults, show_warning)
    write_file("-", "\n".join(lines) + "\n")
