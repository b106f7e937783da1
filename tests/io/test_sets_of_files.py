"""Files that belong together appear together, whichever step fails."""

import errno
import io
import itertools
import os
import shutil
from pathlib import Path

import pytest
from helpers import FIXTURES, bgzf

import condpwm_fast as cp
from condpwm_fast.evaluation.files import write_report
from condpwm_fast.io import output
from condpwm_fast.plotting.style import blank_figure

CASES = FIXTURES / "cases"
GENOME, MOTIF = CASES / "g.fa", ["-m", CASES / "good.meme"]
PEAKS = [CASES / "small_genome.fa", "--regions", CASES / "changed.bed", "--control", CASES / "other_peaks.bed"]
COMMANDS = {
    "mtx": ["table", GENOME, "-o", "x.mtx"],
    "npy": ["scores", GENOME, "-o", "x.npy"],
    "summary": ["scan", GENOME, "-o", "x.tsv", "--summary", "x.json"],
    "batch": ["batch", GENOME, "-o", "."],
    "enrich": ["enrich", *PEAKS, "-o", "x.tsv", "--sites", "a.bed", "--control-sites", "b.bed"],
    "variants": ["variants", GENOME, "--variants", CASES / "snps.bed", "-o", "x.tsv", "--figure", "."],
}


class Faults:
    """Fails the step of this number; and every later one too if it `lasts`, as a crash or a lost disk would."""

    def __init__(self, patch, number, lasts):
        self.left, self.lasts, self.has_failed = number, lasts, False
        step = self.step

        class Failing(io.BufferedWriter):
            def write(self, data):
                step()
                return super().write(data)

            def flush(self):
                super().flush()
                step()

        patch.setattr(output, "open", lambda file, mode: Failing(io.FileIO(file, mode[0])), raising=False)
        for name in ("link", "replace"):
            patch.setattr(os, name, self.after_a_step(getattr(os, name)))

    def step(self):
        self.left -= 1
        if self.left == -1 or (self.lasts and self.left < 0):
            self.has_failed = True
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def after_a_step(self, function):
        def call(*arguments, **options):
            self.step()
            return function(*arguments, **options)

        return call


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def check_every_step(monkeypatch, folder, write_old, write_new, lasts):
    folder.mkdir()
    monkeypatch.chdir(folder)
    write_old()
    old = contents(folder)
    write_new()
    new = contents(folder)
    assert len([name for name in new if new[name] != old.get(name)]) > 1
    for number in itertools.count():
        for path in folder.iterdir():
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        for name, content in old.items():
            name.parent.mkdir(exist_ok=True)
            name.write_bytes(content)
        with monkeypatch.context() as patch:
            faults = Faults(patch, number, lasts)
            has_worked = write_new()
        found = contents(folder)
        if not faults.has_failed:
            assert (has_worked, found.keys(), number > 5) == (True, new.keys(), True)
            return
        assert not has_worked
        if lasts:  # the old files are all still there, if under other names, and none stands beside a new one
            visible = {name: content for name, content in found.items() if not name.name.startswith(".")}
            assert set(old.values()) <= set(found.values())
            assert visible.items() <= old.items() or (visible.items() <= new.items() and visible.keys() < new.keys())
        else:
            assert found == old


@pytest.mark.parametrize("lasts", [False, True])
@pytest.mark.parametrize("name", COMMANDS)
def test_commands(run, monkeypatch, tmp_path, name, lasts):
    def write(*motif):
        return run(*COMMANDS[name], *motif, "-t1", "-q").code == 0

    check_every_step(
        monkeypatch,
        tmp_path / "out",
        lambda: write("-m", "CCCCCCCC", "--relax") or write("-m", "CCCCCCCC"),
        lambda: write(*MOTIF),
        lasts,
    )


def succeeds(work):
    try:
        work()
    except cp.OutputError:
        return False
    return True


@pytest.mark.parametrize("lasts", [False, True])
def test_a_report_and_its_figures(monkeypatch, tmp_path, lasts):
    def write(text, figure):
        figures = {figure: lambda: blank_figure(1)}
        return succeeds(lambda: write_report(".", {text: 1}, figures, lambda _: text, lambda *_: None))

    check_every_step(monkeypatch, tmp_path / "out", lambda: write("old", "spacers"), lambda: write("new", "roc"), lasts)


@pytest.mark.parametrize("lasts", [False, True])
def test_the_two_indexes_of_a_bgzf_file(monkeypatch, tmp_path, lasts):
    (genome := tmp_path / "g.fa.gz").write_bytes(bgzf(b">a\n" + b"ACGT\n" * 400))

    def write_old():
        for ending in ("fai", "gzi"):
            Path(f"g.gz.{ending}").write_text(ending)

    def write_new():
        os.symlink(genome, "g.gz")
        try:
            return succeeds(lambda: cp.index_fasta("g.gz"))
        finally:
            os.unlink("g.gz")

    check_every_step(monkeypatch, tmp_path / "out", write_old, write_new, lasts)
