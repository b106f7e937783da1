"""Whole commands, as things to time."""

import os
import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

HERE = Path(__file__).parent
EXAMPLE = HERE.parent / "examples" / "twist.fa"
CONDPWM = str(Path(sys.executable).with_name("condpwm"))
# A child starts with its parent's peak memory, so a small process does the measuring.
MEASURE = """
import os, sys
_, status, usage = os.wait4(os.spawnvp(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)
print(usage.ru_maxrss)
sys.exit(status != 0)
"""


# Runs the command, and prints the CPU time of its main thread and of all threads once set-up is over. That is when the
# motifs' tables are built, with NumPy and the package loaded.
CLOCK = """
import atexit, os, sys, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import concurrent.futures.thread, condpwm_fast as cp
from condpwm_fast.cli import main
from condpwm_fast.scanning.pipeline import Pipeline
cp.enrich, cp.variants
build, starts = Pipeline.__init__, []
def built(*arguments):
    build(*arguments)
    starts.append((time.thread_time(), time.process_time()))
Pipeline.__init__ = built
atexit.register(lambda: print(time.thread_time() - starts[0][0], time.process_time() - starts[0][1], file=sys.stderr))
main()
"""
LIBRARY = ("-m", "jaspar:vertebrates", "--pvalue", "1e-4")


def command(*words):
    return partial(subprocess.run, list(map(str, words)), check=True, stdout=subprocess.DEVNULL)


def condpwm(name, *words):
    return command(CONDPWM, name, "-q", *words)


def scan(*words):
    return condpwm("scan", *words)


def scan_afresh(out, *words):
    return afresh(scan(*words, "-o", out))


def afresh(run):
    """For a command that ends in its output. Replacing a file may flush it to disk, so it is deleted first, untimed."""

    def timed():
        run()

    timed.prepare = partial(Path(run.args[0][-1]).unlink, missing_ok=True)
    timed.args = run.args
    return timed


def cpu_seconds(run):
    """After set-up: of the main thread, and of all."""
    getattr(run, "prepare", list)()
    words = [sys.executable, "-c", CLOCK, *run.args[0][1:]]
    printed = subprocess.run(words, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE).stderr
    return [float(each) for each in printed.split()[-2:]]


def main_share(run, rounds=5):
    return statistics.median(main / whole for main, whole in (cpu_seconds(run) for _ in range(rounds)))


def python(code):
    return command(sys.executable, "-c", code)


def peak_megabytes(run):
    getattr(run, "prepare", list)()
    peak = int(subprocess.check_output([sys.executable, "-S", "-c", MEASURE, *run.args[0]]).split()[-1])
    return peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def copies(path, chr2r_path, count):
    body = chr2r_path.read_bytes().partition(b"\n")[2]
    with path.open("wb") as file:
        for index in range(count):
            file.writelines([b">chr%d\n" % index, body])
    os.sync()
    return path
