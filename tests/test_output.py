"""What we write, as other tools read it; and that a failure loses nothing."""

import gzip
import io
import json
import os
import pty
import resource
import signal
import subprocess
import termios
import threading
import time
from collections import Counter

import numpy as np
import pandas
import pytest
from helpers import COMMAND, KERNELS, SITE, fasta_text, random_letters, tool

import condpwm_fast as cp
from condpwm_fast.io import output

DENSE = ["-m", "dorsal", "-m", "GGAW", "--specificity", "0.02"]


def test_tsv_matches_the_python_columns(run, genome):
    text = run("scan", genome, *DENSE, "--bits", "--qvalues").out
    table = pandas.read_csv(io.StringIO(text), sep="\t", dtype=str)
    frame = pandas.concat(
        hits.to_pandas() for hits in cp.Scanner(["dorsal", "GGAW"], specificity=0.02).scan_file(genome, qvalues=True)
    )
    assert list(table) == ["#chrom", *frame.columns[1:]]
    for name, column in zip(frame, table, strict=True):
        spelling = {"energy": "z.4f", "bits": "z.4f", "pvalue": ".3e", "qvalue": ".3e"}.get(name, "")
        assert table[column].tolist() == [
            "." if pandas.isna(value) else format(value, spelling) for value in frame[name]
        ]


def test_each_format_of_one_hit(run, write):
    path = write("a.fa", ">a;b=c%\nTTGGAATTTCCACATATG\n")
    assert run("scan", path).out == (
        "#chrom\tstart\tend\tmotif\tscore\tstrand\tenergy\tpvalue\tdetector\tcontext\tspacer\tsite\n"
        "a;b=c%\t2\t11\tdorsal\t542\t-\t-1.1264\t3.815e-06\tDC\tproximal\t1\tGGAAATTCC\n"
    )
    assert run("scan", path, "--format", "bed").out == "a;b=c%\t2\t11\tdorsal\t542\t-\n"
    assert run("scan", path, "--format", "gff3").out == (
        "##gff-version 3\na%3Bb%3Dc%25\tcondpwm\tTF_binding_site\t3\t11\t542\t-\t.\t"
        "Name=dorsal;energy=-1.1264;pvalue=3.815e-06;detector=DC;context=proximal;spacer=1;site=GGAAATTCC\n"
    )
    assert run("scan", path, "--format", "fimo").out == (
        "motif_id\tmotif_alt_id\tsequence_name\tstart\tstop\tstrand\tscore\tp-value\tq-value\tmatched_sequence\n"
        f"dorsal\t\ta;b=c%\t3\t11\t-\t{cp.Scanner().scan(SITE).bits[0]:.4f}\t3.815e-06\t\tGGAAATTCC\n"
    )


@pytest.mark.parametrize(
    ("name", "layout"), [("a.bed", "bed"), ("a.GFF.gz", "gff3"), ("fimo.tsv", "fimo"), ("a.txt", "tsv")]
)
def test_the_name_chooses_the_format(run, genome, tmp_path, name, layout):
    assert run("scan", "-q", genome, "-o", name) == (0, "", "")
    data = (tmp_path / name).read_bytes()
    assert (gzip.decompress(data) if name.endswith(".gz") else data).decode() == run(
        "scan", genome, "--format", layout
    ).out


@pytest.mark.parametrize("name", ["out.tsv", "out.tsv.gz", "out.parquet"])
def test_bytes_do_not_depend_on_kernel_threads_or_chunks(run, write, tmp_path, monkeypatch, name):
    path = write("g.fa", fasta_text({"a": random_letters(np.random.default_rng(0), 900_000), "b": SITE}))
    outputs = set()
    for kernel, threads, size in zip(KERNELS * 3, (1, 2, 5), (1 << 23, 200_000, 7001), strict=False):
        monkeypatch.setenv("CONDPWM_KERNEL", kernel)
        monkeypatch.setattr("condpwm_fast.io.fasta.RANGE_SIZE", size)
        assert run("scan", path, *DENSE, "--overlaps", "keep", "--qvalues", "-t", threads, "-o", name).code == 0
        outputs.add((tmp_path / name).read_bytes())
    assert len(outputs) == 1


def test_parquet_holds_the_hits(run, genome, write):
    run("scan", genome, *DENSE, "-o", "a.parquet")
    table, rows = pandas.read_parquet("a.parquet"), run("scan", genome, *DENSE).rows
    assert table[["chrom", "start", "site"]].astype(str).to_numpy().tolist() == [
        [row[0], row[1], row[11]] for row in rows
    ]
    run("scan", write("none.fa", ">a\nAAAA"), "-o", "none.parquet")
    assert list(pandas.read_parquet("none.parquet")) == list(table)


@pytest.mark.parametrize("name", ["a.tsv", "a.bed", "a.gff3"])
def test_bedtools_returns_the_site(run, genome, name):
    run("scan", genome, *DENSE, "-o", name)
    fetched = subprocess.check_output(
        [tool("bedtools"), "getfasta", "-s", "-tab", "-fi", genome, "-bed", name], text=True
    )
    assert [line.split("\t")[1].upper() for line in fetched.splitlines()] == [
        row[11] for row in run("scan", genome, *DENSE).rows
    ]


@pytest.mark.parametrize(("name", "preset"), [("a.tsv.gz", "bed"), ("a.bed.gz", "bed"), ("a.gff3.gz", "gff")])
def test_tabix_indexes_it(run, genome, name, preset):
    run("scan", genome, *DENSE, "-o", name)
    subprocess.run([tool("tabix"), "-p", preset, name], check=True)
    found = subprocess.check_output([tool("tabix"), name, "chr2"], text=True).splitlines()
    assert len(found) == sum(row[0] == "chr2" for row in run("scan", genome, *DENSE).rows) > 0


def test_gff3_is_valid_with_awkward_names(run, write, tmp_path):
    cp.save_model(cp.Model("a;b=c,d&e%f é", {"CB": cp.load_model().matrix()}), tmp_path / "m.json")
    run(
        "scan",
        write("a.fa", f">#é>1\n{SITE}"),
        "-m",
        "m.json",
        "-m",
        "dorsal",
        "--qvalues",
        "--bits",
        "-o",
        "a.gff3",
    )
    assert "%23%C3%A9%3E1\t" in (text := (tmp_path / "a.gff3").read_text())
    assert "Name=a%3Bb%3Dc%2Cd%26e%25f é;" in text
    subprocess.run([tool("gt"), "gff3validator", "a.gff3"], check=True)


def test_summary(run, genome, records, tmp_path):
    rows = run("scan", genome, "--background", "0.4", "--summary", "s.json").rows
    summary = json.loads((tmp_path / "s.json").read_text())
    assert summary["by_record"] == {"tiny": 0} | Counter(row[0] for row in rows)
    assert summary["by_detector"] == {"CB": 0} | Counter(row[8] for row in rows)
    assert summary["by_context"] == Counter(row[9] for row in rows)
    assert (summary["version"], summary["kernel"], summary["background"]["C"]) == (
        cp.__version__,
        KERNELS[0],
        0.2,
    )
    assert (summary["bases"], summary["hits"]) == (sum(map(len, records.values())), len(rows))
    assert summary["models"][0]["thresholds"] == cp.Scanner(background=0.4).thresholds["dorsal"]


@pytest.mark.parametrize("nameless", [True, False])
def test_bad_input_leaves_the_earlier_file(run, write, genome, tmp_path, monkeypatch, nameless):
    if not nameless:
        monkeypatch.setattr(output, "_open_nameless", lambda folder: None)
    earlier, bad = write("out.tsv", "earlier"), write("bad.fa", ">a\nAC1")
    earlier.chmod(0o640)
    assert run("scan", genome, bad, "-o", earlier, "--summary", "s.json").refused(1, "bad.fa")
    assert (earlier.read_text(), sorted(os.listdir(tmp_path))) == (
        "earlier",
        ["bad.fa", "genome.fa", "out.tsv"],
    )
    (tmp_path / "link").symlink_to(earlier)
    run("scan", genome, "-o", "link")
    assert (earlier.read_text(), earlier.stat().st_mode & 0o777) == (run("scan", genome).out, 0o640)


def test_a_full_disk_leaves_the_earlier_file(write, genome, tmp_path):
    earlier = write("out.tsv", "earlier")
    result = subprocess.run(
        [*COMMAND, "scan", genome, "-o", earlier],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert (result.returncode, result.stderr.count("\n"), "cannot write" in result.stderr) == (1, 1, True)
    assert (earlier.read_text(), sorted(os.listdir(tmp_path))) == ("earlier", ["genome.fa", "out.tsv"])


def test_inputs_are_never_overwritten(run, write, genome, tmp_path):
    os.link(genome, tmp_path / "alias")
    bed, before = write("a.bed", "chr1\t0\t99\n"), genome.read_bytes()
    for options in (["-o", "alias"], ["--summary", genome], ["--regions", bed, "-o", bed]):
        assert run("scan", genome, *options).refused(1, "also an input")
    assert run("scan", genome, "-o", "x", "--summary", "x").refused(1, "two outputs")
    assert run("scan", genome, "-o", "nowhere/x").refused(1, "create its folder")
    assert genome.read_bytes() == before


def test_devices_and_named_pipes(run, genome, tmp_path):
    expected, received = run("scan", genome).out, []
    assert run("scan", genome, "-o", "/dev/null").code == 0
    assert run("scan", genome, "-o", "/dev/stdout").out == expected
    os.mkfifo(pipe := tmp_path / "pipe")
    (reader := threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)).start()
    run("scan", genome, "-o", pipe)
    reader.join()
    assert (received, pipe.is_fifo()) == ([expected], True)
    if os.path.exists("/dev/full"):
        assert run("scan", genome, "-o", "/dev/full").refused(1, "No space left")


def test_head_ends_quietly(write):
    path = write("a.fa", ">a\n" + SITE * 100_000)
    with subprocess.Popen([*COMMAND, "scan", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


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
        assert (process.wait(30), process.stderr.read().strip()) == (code, b"")
    assert (earlier.read_text(), os.listdir(tmp_path)) == ("earlier", ["out.tsv"])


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


def test_batches_stay_small_in_a_repeat(write):
    path = write("a.fa", ">a\n" + "A" * 1_000_000)
    sizes = [len(hits) for hits in cp.Scanner("AAAAAAAAAA", specificity=1e-6, overlaps="keep").scan_file(path)]
    assert (sum(sizes), max(sizes) < 100_000) == (999_991, True)
