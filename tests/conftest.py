import gc
import os
import signal
import sys
import sysconfig
import warnings
from typing import NamedTuple

import numpy as np
import pytest
from helpers import fasta_text, outside, planted_letters

import condpwm_fast as cp
from condpwm_fast.cli import STOP_SIGNALS, main

if sysconfig.get_config_var("Py_GIL_DISABLED"):
    os.environ["PYTHON_GIL"] = "1"  # or each of Dask's workers would warn that we turn it on

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call():
        try:
            return (yield)
        except cp.CondpwmError as error:
            if "to_polars needs polars" in str(error):
                pytest.skip("Polars has no build for free-threaded Python")
            raise


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return [line.split("\t") for line in self.out.splitlines() if not line.startswith("#")]

    def refused(self, code, *words):
        """Whether it gave one clear message and nothing else."""
        assert self.code == code, self
        assert self.out == "", self
        assert len(self.err.splitlines()) == 1, self
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """The command, in this process and in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        monkeypatch.setattr(sys, "argv", ["condpwm", *map(str, arguments)])
        capfd.readouterr()
        handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            main()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        gc.unfreeze()
        return Run(stop.value.code, *capfd.readouterr())

    return invoke


@pytest.fixture
def write(tmp_path):
    def to_file(name, content):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file


@pytest.fixture(scope="session")
def records():
    """A small genome, rich in Dorsal and Twist sites."""
    generator = np.random.default_rng(1)
    models = cp.read_motifs(["dorsal", "CAYATG"])
    unusual = str.maketrans("uRYX", "tNNN")  # .2bit has no room for these
    letters = [planted_letters(generator, models, length).translate(unusual) for length in (9000, 3000, 500)]
    return {"chr1": letters[0], "chr2": letters[1], "tiny": "GGAAA", "chrM": letters[2]}


@pytest.fixture
def genome(write, records):
    return write("genome.fa", fasta_text(records))


@pytest.fixture(scope="session")
def shared():
    return outside("CONDPWM_DATA", "the folder that holds mibbs/ and motifs/")


@pytest.fixture(scope="session")
def chr2r():
    return outside("CONDPWM_CHR2R", "the path of dm3 chr2R.fa")


@pytest.fixture(scope="session")
def chr20():
    return outside("CONDPWM_CHR20", "the path of human chromosome 20")
