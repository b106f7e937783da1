"""The command as a process: pipes, signals and the terminal."""

import os
import pty
import re
import signal
import subprocess
import sys
import termios
import time

import peak_data
import pytest
from helpers import COMMAND, SITE

from condpwm_fast.cli import COMMANDS, STOP_SIGNALS, cli, scan


def test_head_ends_quietly(write):
    path = write("a.fa", ">a\n" + SITE * 100_000)
    with subprocess.Popen([*COMMAND, "scan", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
        assert process.wait() == 0


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_an_interrupt_leaves_the_earlier_file(write, tmp_path, number, code):
    earlier = write("out.tsv", "earlier")
    with subprocess.Popen(
        [*COMMAND, "scan", "-", "-o", earlier],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        process.stdin.write(b">a\n" + SITE.encode() * 900_000)  # returns only once the scan is under way
        process.send_signal(number)
        process.stdin.close()
        assert process.wait(30) == code
        assert process.stderr.read().strip() == b""
    assert earlier.read_text() == "earlier"
    assert os.listdir(tmp_path) == ["out.tsv"]


@pytest.mark.parametrize("quiet", [[], ["-q"]])
def test_a_long_scan_shows_a_bar_on_a_terminal(quiet):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    with subprocess.Popen(
        [*COMMAND, "scan", "-", "-t1", "-o", os.devnull, *quiet], stdin=subprocess.PIPE, stderr=theirs
    ) as process:
        for piece in (b">a\n", b""):
            process.stdin.write(piece + b"A" * 3_000_000)
            time.sleep(1.1 * bool(piece))
    os.write(theirs, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(ours, 1 << 16)
    assert shown == b"end" if quiet else b"b/s" in shown and b"6,000,000 bases, 0 hits, E_c = 2.52602" in shown


@pytest.mark.parametrize(
    ("words", "bar"),
    [
        ("table g.fa", b"b/s"),
        ("clusters g.fa", b"b/s"),
        ("variants g.fa --variants v.vcf", b"alleles: "),
        ("scores g.fa", b"scoring: "),
        ("enrich g.fa -m dorsal", b"scanning peaks: "),
        ("partners g.fa -m ATGCAAATC --library CATTGTC", b"scanning flanks: "),
    ],
)
def test_the_analyses_show_bars_too(write, tmp_path, words, bar):
    sequences = peak_data.peaks(0, 200)
    write("g.fa", peak_data.as_fasta(sequences)), write("v.vcf", f"peak0\t1\t.\t{sequences[0][0]}\tACG\n")
    at_once = "import condpwm_fast.cli as cli; cli.shared.console.BAR_DELAY = 0; cli.main()"
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run(
        [sys.executable, "-c", at_once, *words.split(), "-o", os.devnull], stderr=theirs, check=True, cwd=tmp_path
    )
    os.write(theirs, b"<end>")
    shown = b""
    while not shown.endswith(b"<end>"):
        shown += os.read(ours, 1 << 16)
    assert bar in shown


def test_help_lists_every_option_under_a_heading(run):
    text = run("scan", "--help").out
    groups = dict(re.findall(r"(?ms)^(\w[\w ]+):\n(.*?)(?=^\S|\Z)", text))
    assert list(groups) == ["Motifs", "Threshold", "Which sites count", "Regions", "Genes", "Output", "Running"]
    assert "--pvalue P" in groups["Threshold"]
    assert all(f" {option.opts[-1]}" in text for option in scan.command.params[1:])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_explained(name):
    options = [each for each in cli.get_command(None, name).params if each.param_type_name == "option"]
    assert [each.name for each in options if not (each.help or "[")[0].strip("[")] == []


# As on a file system that has no nameless files.
WITH_PART_FILES = "import os; vars(os).pop('O_TMPFILE', None); from condpwm_fast.cli import main; main()"


@pytest.mark.parametrize("number", sorted({signal.SIGHUP, *STOP_SIGNALS}))
def test_a_signal_leaves_no_spooled_input(tmp_path, number):
    words = [*COMMAND, "scan", "-", "--background", "auto"]
    with subprocess.Popen(
        words,
        stdin=subprocess.PIPE,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        process.stdin.write(b">a\n" + b"ACGT" * 2_000_000)
        assert os.listdir(tmp_path)
        process.send_signal(number)
    assert process.returncode == 128 + number
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(("handler", "code", "left"), [(signal.SIG_DFL, 129, []), (signal.SIG_IGN, 0, ["out.tsv"])])
def test_a_hang_up_leaves_no_part_file_and_nohup_still_works(tmp_path, handler, code, left):
    words = [sys.executable, "-c", WITH_PART_FILES, "scan", "-q", "-", "-o", tmp_path / "out.tsv"]
    with subprocess.Popen(
        words, stdin=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGHUP, handler)
    ) as process:
        process.stdin.write(b">a\n" + b"ACGT" * 2_000_000)
        assert os.listdir(tmp_path)[0].endswith(".part")
        process.send_signal(signal.SIGHUP)
    assert process.returncode == code
    assert os.listdir(tmp_path) == left
