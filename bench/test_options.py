"""No option of `scan` or `table` may drop a job onto a slow path. Each is timed against the same job without it."""

import numpy as np
import pytest
from conftest import seconds
from processes import LIBRARY, afresh, condpwm

SHARED = [
    "--names", "--strand forward", "--skip-masked", "--gate context", "--background 0.43", "--background auto",
    "-o .tsv.gz", "-o .parquet",
]  # fmt: skip
OWN = {
    "scan": ["--best", "--bits", "--qvalues", "--summary", "--overlaps keep", "-o .bed", "-o .gff3", "-o .fimo"],
    "table": ["--nonzero", "-o .mtx", "--value weight -o .mtx", "-o .h5ad"],
}
BY_INPUT = {
    "a genome": [],
    "regions": ["--around 100", "--regions-from 0", "--aliases", "--strand sense", "--index"],
    "short records": ["--genomic-coordinates"],
}


@pytest.fixture(scope="module")
def inputs(folder, chr2r, one_copy, genome):
    """500,000 peaks for Dorsal, and 20,000 for the library, whose table has a row for each peak and motif."""
    found = {("Dorsal", "a genome"): [genome], ("879 motifs", "a genome"): [one_copy]}
    for motifs, count in [("Dorsal", 500_000), ("879 motifs", 20_000)]:
        starts = np.random.default_rng(0).integers(0, len(chr2r) - 200, count).tolist()
        bed, fasta = folder / f"{count}.bed", folder / f"{count}.fa"
        bed.write_text("".join(f"chr0\t{at}\t{at + 200}\tpeak{at}\t0\t{'+-'[at % 2]}\n" for at in starts))
        fasta.write_text("".join(f">chr0:{at}-{at + 200}\n{chr2r[at : at + 200]}\n" for at in starts))
        found |= {(motifs, "regions"): [one_copy, "--regions", bed], (motifs, "short records"): [fasta]}
    (folder / "aliases.txt").write_text("chr0\tNT_033778.3\n")
    return found


@pytest.mark.parametrize("kind", BY_INPUT)
@pytest.mark.parametrize("motifs", ["Dorsal", "879 motifs"])
@pytest.mark.parametrize("name", OWN)
def test_every_option(note, folder, inputs, name, motifs, kind):
    files = {"--summary": folder / "summary.json", "--aliases": folder / "aliases.txt"}

    def job(option):
        option, _, ending = option.partition("-o .")
        words = [
            *inputs[motifs, kind],
            *LIBRARY * (motifs != "Dorsal"),
            *option.split(),
            *filter(None, [files.get(option)]),
        ]
        return afresh(condpwm(name, *words, "-t2", "-o", folder / f"option.{ending or 'tsv'}"))

    options = SHARED + OWN[name] + BY_INPUT[kind] + ["--order input"] * ((name, kind) == ("table", "regions"))
    options = ["", *(each for each in options if motifs == "Dorsal" or each != "--gate context")]
    bare, *times = np.min([[seconds(job(option)) for option in options] for _ in range(2)], axis=0).tolist()
    ratios = sorted(zip(np.divide(times, bare).tolist(), options[1:], strict=True), reverse=True)
    listed = "; ".join(f"{option} {ratio:.2f}" for ratio, option in ratios)
    note(f"{name}, {motifs} on {kind}, {bare:.2f} s bare. Times as long with each option (target 2): {listed}")
