"""Files that move, inputs past every limit, threads that cannot start, and names that are not plain text."""

import gzip
import os
import resource
import subprocess
import sys
import threading
import warnings
from xml.etree import ElementTree

import pytest
from helpers import COMMAND, EXAMPLE, SITE, bgzf, fasta_text, twobit, within_a_gigabyte

import condpwm_fast as cp

LONG = {f"c{number}": (SITE + "T" * 191) * 500 for number in range(12)}


@pytest.mark.parametrize("kind", ["fasta", "bgzf", "twobit", "indexed"])
@pytest.mark.parametrize("change", ["overwritten", "cut short"])
def test_a_genome_that_changes_during_a_scan_is_refused(write, kind, change):
    text = fasta_text(LONG).encode()
    path = write("g", {"bgzf": bgzf(text), "twobit": twobit(LONG)}.get(kind, text))
    os.utime(path, (1e9, 1e9))
    regions = [(name, 0, 3000) for name in LONG] if kind == "indexed" else None
    if regions:
        cp.index_fasta(path)
    batches = cp.Scanner(threads=1, chunk_size=1000).scan_file(path, regions=regions)
    next(batches)
    with open(path, "r+b") as file:
        file.truncate(2000) if change == "cut short" else file.write(path.read_bytes())
    with pytest.raises(cp.InputError, match="changed while it was being read"):
        list(batches)


OUTSIZE = {
    "motifs": ("-m", b"", b">m\n1 2 3 4\n", "limit"),
    "meme": ("-m", b"MEME version 5\n", b"MOTIF m\n", "limit"),
    "blank lines": ("-m", b">m\n", b"\n", "lines"),
    "lists": ("-m", b'{"counts": [', b"[],", "brackets"),
    "xml": ("-m", b"<MEME>", b"<a/>", "tags"),
    "numbers": ("-m", b"", b"1 " * 999 + b"\n", "words"),
    "blank regions": ("--regions", b"c\t1\t2\n", b"\n", "blank or comments"),
    "comments": ("--aliases", b"", b"#\n", "limit"),
    "blank background": ("--background", b"", b"\n", "limit"),
}


@pytest.mark.parametrize("kind", OUTSIZE)
def test_limits_act_while_reading(write, kind):
    option, start, unit, words = OUTSIZE[kind]
    member = gzip.compress(unit * (10**6 // len(unit)))
    path = write("big.gz", gzip.compress(start) + member * 120)
    regions = ["--regions", "twist_locus:1-99"] * (option == "--aliases")
    result = within_a_gigabyte(["scan", EXAMPLE, *regions, option, path], [])
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert words in result.stderr


@pytest.mark.parametrize("allowed", [0, 1, 3])
def test_a_scan_goes_on_with_the_threads_that_start(run, write, monkeypatch, allowed):
    genome = write("g.fa", fasta_text(dict.fromkeys("abcd", LONG["c0"] * 20)))
    expected, start, started = run("scan", genome, "-t1").out, threading.Thread.start, []

    def refuse(thread):
        started.append(thread)
        if len(started) > allowed:
            raise RuntimeError("can't start new thread")
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert run("scan", genome, "-t8")[:2] == (0, expected)
    assert len(started) > allowed


@pytest.mark.skipif(sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""), reason="a cap on addresses")
def test_many_threads_under_ulimit_v(write):
    words = [*COMMAND, "scan", write("g.fa", fasta_text({"c": LONG["c0"] * 400})), "-q"]
    capped = subprocess.check_output(
        [*words, "-t256"], preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
    )
    assert capped == subprocess.check_output(words)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_forked_child_cannot_go_on_with_its_parents_scan(write, threads):
    path = write("g.fa", fasta_text({"c": LONG["c0"] * 100}))
    batches = cp.Scanner(threads=threads).scan_file(path)
    count = len(next(batches))
    with warnings.catch_warnings(action="ignore"):
        child = os.fork()
    if not child:
        try:
            list(batches)
        except cp.CondpwmError as error:
            os._exit(7 * ("forked" in str(error)))
        finally:
            os._exit(1)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
    assert count + sum(map(len, batches)) == 50_000


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no full device")
@pytest.mark.parametrize("words", [["--version"], ["--help"], ["scan", "--help"]])
def test_a_full_disk_for_the_version_or_the_help(words):
    with open("/dev/full", "w") as full:
        result = subprocess.run([*COMMAND, *words], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n"), "No space" in result.stderr) == (1, 1, True)


def test_control_characters_reach_no_output(run, write, tmp_path):
    genome = write("g.fa", f">c\x9b[0m\nTT{SITE}{'T' * 50}\n")
    regions = write("r.bed", "c\x9b[0m\t0\t60\tp\x01\x7f\n")
    for layout in ("tsv", "gff3"):
        result = run("scan", genome, "--regions", regions, "--names", "--format", layout)
        assert ("p\ufffd\ufffd" in result.out, "control character" in result.err) == (True, True)
        assert result.out.replace("\t", "").replace("\n", "").isprintable()
    assert "v\ufffd" in run("variants", genome, "--variants", write("v", "c\x9b[0m\t4\tv\x02\tG\tC\n")).out
    assert run("plot", genome, "--regions", regions, "-o", "a.svg").code == 0
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    cp.Scanner().scan_many({"a\x01": SITE}).save("a.tsv")
    assert "a\ufffd\t" in (tmp_path / "a.tsv").read_text()
