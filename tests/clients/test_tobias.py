"""TOBIAS's TFBScan, through MOODS and through the adapter."""

import os
import subprocess
import sys

import pytest
from helpers import ROOT, fasta_text

pytest.importorskip("tobias")

RUN = "from tobias.TOBIAS import main; main()"
ADAPT = "import MOODS.scan, moods_adapter; MOODS.scan.Scanner = moods_adapter.Scanner; "


def is_missed_by_moods(line):
    """With a window of 7, it misses a narrower motif on a sequence's last bases."""
    start, end = map(int, line.split("\t")[1:3])
    return end - start < 7 and end == 500


@pytest.mark.parametrize("options", [["--keep-overlaps"], []])
def test_the_files_are_the_same(tmp_path, peaks, jaspar_motifs, options):
    (tmp_path / "peaks.fa").write_text(fasta_text(peaks))
    (tmp_path / "motifs.jaspar").write_text("".join(format(motif, "jaspar") for motif in jaspar_motifs))
    files = {}
    for name, code in ("moods", RUN), ("ours", ADAPT + RUN):
        words = ["TFBScan", "-m", "motifs.jaspar", "-f", "peaks.fa", "--outdir", name, "--cores", "1", *options]
        environment = os.environ | {"PYTHONPATH": str(ROOT / "examples")}
        subprocess.run([sys.executable, "-c", code, *words], cwd=tmp_path, env=environment, check=True, timeout=600)
        files[name] = {path.name: path.read_text().splitlines() for path in (tmp_path / name).iterdir()}
    assert files["ours"].keys() == files["moods"].keys()
    assert sum(map(len, files["moods"].values())) > 4000
    for name, lines in files["ours"].items():
        theirs = set(files["moods"][name])
        assert [line for line in lines if line in theirs or not is_missed_by_moods(line)] == files["moods"][name]
