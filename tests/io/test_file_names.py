"""Every command writes the format that the name asks for, or refuses."""

import gzip
import json
import os
import subprocess
import sys

import pandas
import pytest
from helpers import COMMAND, fasta_text

import condpwm_fast as cp


def test_a_table_as_parquet(run, genome):
    assert run("table", genome, "-o", "t.parquet").code == 0
    assert pandas.read_parquet("t.parquet").equals(cp.Scanner().table_file(genome).to_pandas())


@pytest.mark.parametrize(
    "words",
    [
        ["scan", "-o", "a.csv"],
        ["scan", "-o", "a.XLSX"],
        ["scan", "-o", "a.json.gz"],
        ["scan", "-o", "a.bb"],
        ["scan", "-o", "a.tsv.zst"],
        ["scan", "--summary", "s.yaml"],
        ["table", "-o", "a.bed"],
        ["table", "-o", "a.gff"],
        ["table", "-o", "a.parquet.gz"],
    ],
)
def test_a_name_that_we_cannot_honour_is_refused(run, genome, tmp_path, words):
    assert run(*words, genome).refused(2, "name")
    assert os.listdir(tmp_path) == ["genome.fa"]


def test_a_stated_format_settles_it(run, genome, tmp_path):
    for name in ("scan", "table"):
        run(name, genome, "--format", "tsv", "-o", "a.csv")
        assert (tmp_path / "a.csv").read_text() == run(name, genome).out


def test_json_files_follow_their_names(run, write, genome, tmp_path):
    classes = ["--dc", write("a", fasta_text(dict.fromkeys(map(str, range(20)), "AAGGC"))), "--du", "a", "--partner=CA"]
    run("scan", genome, "--summary", "s.json.gz")
    run("train", *classes, "-o", "m.json.gz")
    cp.save_model(cp.load_model("m.json.gz"), "again.json.gz")
    for name in ("s", "m", "again"):
        assert json.loads(gzip.decompress((tmp_path / f"{name}.json.gz").read_bytes()))
    assert run("train", *classes, "-o", "m.meme").refused(2, "cannot be written as meme", ".json")
    with pytest.raises(cp.OptionError, match="jaspar"):
        cp.save_model(cp.load_model(), "m.jaspar")


@pytest.mark.parametrize("command", ["scan", "table"])
def test_parquet_is_written_without_loading_pandas(genome, tmp_path, command):
    words = [sys.executable, "-X", "importtime", *COMMAND[1:], command, genome, "-o", tmp_path / "a.parquet"]
    loaded = subprocess.run(words, check=True, capture_output=True, text=True).stderr.split()
    assert ("pyarrow" in loaded, "pandas" in loaded) == (True, False)
