"""The model file, and what makes a model unusable."""

import json
from dataclasses import replace

import pytest
from helpers import FIXTURES, SITE

import condpwm_fast as cp


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"format": 3}, "upgrade"),
        ({"rna": True}, "unknown field"),
        ({"format": 2, "rna": 1}, "true or false"),
        ({"name": "a\tb"}, "one line"),
        ({"pseudocount": -1}, "from 0 up"),
        ({"psuedocount": 1}, "unknown field"),
        ({"partner": "CAZ"}, "IUPAC"),
        ({"partner": None}, "partner"),
        ({"window": [30, 0]}, "min <= max"),
        ({"window": [0, 10_001]}, "10,000"),
        ({"counts": {"DC": [[1, 1, 1, 1]]}}, "both DC and DU"),
        ({"counts": {"DC": [[1, 1, 1, 1]], "DU": [[1, 1, 1, 1]] * 2}}, "align"),
        ({"counts": {"CB": [[1, 1, 1, "1"]]}}, "position 1"),
        ({"counts": {"CB": [[1, 1, 1, float("nan")]]}}, "position 1"),
    ],
)
def test_broken_model_files(run, write, genome, change, word):
    fields = json.loads(run("show", "--format", "json").out) | change
    assert run("scan", genome, "-m", write("m.json", json.dumps(fields))).refused(1, "m.json", word)


def test_energies_that_cannot_fit_are_refused():
    with pytest.raises(cp.ModelError, match="raise its pseudocount"):
        cp.Scanner(cp.Model("sharp", {"CB": [[1, 0, 0, 0]] * 64}, pseudocount=1e-30))


def test_format_1_files_open_whole(tmp_path):
    for path in sorted(FIXTURES.glob("format1-*.json")):
        cp.save_model(cp.load_model(path), tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())
    trained = cp.load_model(FIXTURES / "format1-trained.json")
    assert trained.partner.name == "ebox"
    assert trained.window == (31, 60)
    assert len(trained.training["loci"]) == 24
    assert cp.Scanner(FIXTURES / "format1-dorsal.json").scan(SITE).energy.round(5).tolist() == [-1.1264]


def test_format_2_opens_whole_and_is_written_only_when_needed(tmp_path):
    for path in sorted(FIXTURES.glob("format2-*.json")):
        cp.save_model(cp.load_model(path), tmp_path / "again.json")
        assert json.loads((tmp_path / "again.json").read_text()) == json.loads(path.read_text())
    model = cp.load_model(FIXTURES / "format2-rna.json")
    assert model.rna
    assert model.factor == "PUM2"
    cp.save_model(replace(model, rna=False, factor=""), tmp_path / "old.json")
    assert json.loads((tmp_path / "old.json").read_text())["format"] == 1
