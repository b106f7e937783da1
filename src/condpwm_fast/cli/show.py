from collections.abc import Iterator
from typing import Unpack

import click

from ..errors import OptionError
from ..io.motifs.writers import to_jaspar, to_meme
from ..io.output import protect_inputs, write_file
from ..model.counts import BASES, consensus, information
from ..model.document import to_json
from ..model.energy import NAT, Energies
from ..model.model import Model
from .shared.options import LibraryOptions, library_options, quiet_option
from .shared.prepare import models_of

_CLASSES = {"DC": "sites near the partner", "DU": "the other sites", "CB": "all sites"}


def _describe(model: Model) -> Iterator[str]:
    yield (f"{model.name} {model.alt_name}".rstrip() + f": width {model.width}, pseudocount {model.pseudocount:g}")
    if model.rna:
        yield "RNA: scanned on the forward strand unless --strand is given"
    if model.layout:
        site, partner = (f"{start + 1} to {end}" for start, end in model.layout)
        yield f"site at positions {site}; partner {model.partner} at {partner}, a spacer of {model.layout.spacer}"
    elif model.window:
        yield f"partner {model.partner}, at a spacer of {model.window[0]} to {model.window[1]} bases"
    if model.credit:
        yield " ".join(model.credit.split())
    energies = Energies(model)
    for detector in model.detectors:
        counts = model.matrix(detector)
        yield ""
        yield (
            f"{detector}, {_CLASSES[detector]} ({max(map(sum, counts)):g}): consensus {consensus(counts)}, "
            f"{information(counts, model.pseudocount):.3f} bits, best energy "
            f"{energies.matrices[detector].best / NAT:.5f}"
        )
        for base, row in zip(BASES, zip(*counts, strict=True), strict=True):
            yield f"  {base}" + "".join(f" {round(count, 2):6.10g}" for count in row)


def _list(models: list[Model]) -> Iterator[str]:
    yield "#motif\talt_name\twidth\tbits\tconsensus"
    for model in models:
        bits = information(model.matrix(), model.pseudocount)
        yield f"{model.name}\t{model.alt_name or '.'}\t{model.width}\t{bits:.3f}\t{consensus(model.matrix())}"


@click.command("show")
@click.argument("model", default="dorsal")
@library_options
@quiet_option
@click.option(
    "--format", "layout", type=click.Choice(["text", "json", "meme", "jaspar"]), default="text",
    help="'json' is a model file. The motif formats hold DC, DU and CB as three motifs, without the partner.",
)  # fmt: skip
@click.option("--logo", metavar="FILE", help="Also draw the model's logos, as .svg, .png or .pdf.")
def command(model: str, layout: str, logo: str | None, quiet: bool, **options: Unpack[LibraryOptions]) -> None:
    """Describe, convert or draw a model; list a library. MODEL is anything that `scan -m` takes.

    \b
    condpwm show --logo dorsal.svg
    condpwm show library.transfac --format meme > library.meme
    """
    models = models_of([model], options)
    if len(models) > 1 and (logo or layout == "json"):
        raise OptionError(f"a logo or model file holds one model, but {model} gives {len(models):,}; add --motif NAME")
    if logo:
        from ..plotting.logos import write_logo

        protect_inputs([logo], [model])
        write_logo(models[0], logo)
    if layout == "text":
        write_file("-", "\n".join(_list(models) if models[1:] else _describe(models[0])) + "\n")
    else:
        write_file(
            "-",
            to_json(models[0]) if layout == "json" else (to_meme if layout == "meme" else to_jaspar)(models),
        )
