"""A failure loses nothing."""

import os
import resource
import subprocess
import threading

import pytest
from helpers import COMMAND

import condpwm_fast as cp
from condpwm_fast.io import output


@pytest.mark.parametrize("nameless", [True, False])
def test_bad_input_leaves_the_earlier_file(run, write, genome, tmp_path, monkeypatch, nameless):
    if not nameless:
        monkeypatch.setattr(output, "_open_nameless", lambda folder: None)
    earlier, bad = write("out.tsv", "earlier"), write("bad.fa", ">a\nAC1")
    earlier.chmod(0o640)
    assert run("scan", genome, bad, "-o", earlier, "--summary", "s.json").refused(1, "bad.fa")
    assert earlier.read_text() == "earlier"
    assert sorted(os.listdir(tmp_path)) == ["bad.fa", "genome.fa", "out.tsv"]
    (tmp_path / "link").symlink_to(earlier)
    run("scan", genome, "-o", "link")
    assert earlier.read_text() == run("scan", genome).out
    assert earlier.stat().st_mode & 511 == 416


def test_a_full_disk_leaves_the_earlier_file(write, genome, tmp_path):
    earlier = write("out.tsv", "earlier")
    result = subprocess.run(
        [*COMMAND, "scan", genome, "-o", earlier],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert result.returncode == 1
    assert result.stderr.count("\n") == 1
    assert "cannot write" in result.stderr
    assert earlier.read_text() == "earlier"
    assert sorted(os.listdir(tmp_path)) == ["genome.fa", "out.tsv"]


def test_inputs_are_never_overwritten(run, write, genome, tmp_path):
    os.link(genome, tmp_path / "alias")
    bed, before = write("a.bed", "chr1\t0\t99\n"), genome.read_bytes()
    for options in (["-o", "alias"], ["--summary", genome], ["--regions", bed, "-o", bed]):
        assert run("scan", genome, *options).refused(1, "also an input")
    assert run("scan", genome, "-o", "x", "--summary", "x").refused(1, "two outputs")
    assert run("scan", genome, "-o", "nowhere/x").refused(1, "create its folder")
    assert genome.read_bytes() == before
    with pytest.raises(cp.OutputError, match="also an input"):
        cp.enrich(genome, "dorsal", regions=[bed], sites=bed)


def test_devices_and_named_pipes(run, genome, tmp_path):
    expected, received = run("scan", genome).out, []
    assert run("scan", genome, "-o", "/dev/null").code == 0
    assert run("scan", genome, "-o", "/dev/stdout").out == expected
    os.mkfifo(pipe := tmp_path / "pipe")
    (reader := threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)).start()
    run("scan", genome, "-o", pipe)
    reader.join()
    assert received == [expected]
    assert pipe.is_fifo()
    if os.path.exists("/dev/full"):
        assert run("scan", genome, "-o", "/dev/full").refused(1, "No space left")


def test_batches_stay_small_in_a_repeat(write):
    path = write("a.fa", ">a\n" + "A" * 1_000_000)
    sizes = [len(hits) for hits in cp.Scanner("AAAAAAAAAA", specificity=1e-6, overlaps="keep").scan_file(path)]
    assert sum(sizes) == 999991
    assert max(sizes) < 100000
