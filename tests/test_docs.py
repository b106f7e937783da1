"""The docs' examples run as written."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import EXAMPLE_BLOCK, PAGES, ROOT, tool

import condpwm_fast as cp


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE_BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path, monkeypatch, request):
    """A console example that shows output must give just that."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if page.name == "tutorial.md":
        tool("bedtools")
        (tmp_path / "chr2R.fa").symlink_to(request.getfixturevalue("chr2r"))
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


def test_the_api_page_names_all_that_is_public():
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in cp.__all__ if not re.search(rf"\b{name}\b", text)] == ["__version__"]
