"""The docs' examples run as written."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import EXAMPLE, EXAMPLE_BLOCK, PAGES, ROOT, tool

import condpwm_fast as cp


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE_BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch, request):
    """A console example that shows output must give just that."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if page.name in ("tutorial.md", "paper.md"):  # these download their data
        tool("bedtools")
        (tmp_path / "chr2R.fa").symlink_to(request.getfixturevalue("chr2r"))
        for path in (request.getfixturevalue("shared") / "fly").iterdir():
            (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"])
    names = {}
    for language, code in EXAMPLE_BLOCK.findall(page.read_text()):
        if language == "python":
            exec(code, names)
            continue
        for step in re.split(r"(?m)^\$ ", code)[1:]:
            command, _, shown = step.partition("\n")
            printed = subprocess.check_output(command, shell=True, text=True)
            assert printed == shown or not shown


def test_the_bigwig_recipe(tmp_path, monkeypatch):
    bigwig = pytest.importorskip("pyBigWig")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    (code,) = re.findall(r"(?s)## A bigWig.*?```py\n(.*?)```", (ROOT / "docs" / "recipes.md").read_text())
    exec(code, {})
    starts = [row.start for hits in cp.Scanner(pvalue=1e-3).scan_file(EXAMPLE) for row in hits.rows()]
    bins = [(at, at + 500, sum(at <= start < at + 500 for start in starts)) for at in range(0, 60_000, 500)]
    assert list(bigwig.open("density.bw").intervals("twist_locus")) == bins


def test_the_api_page_names_all_that_is_public():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in cp.__all__ if not re.search(rf"\b{name}\b", text)] == ["__version__"]
