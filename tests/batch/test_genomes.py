"""Many genomes, in turn and on executors."""

import contextlib
import gzip
import json
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context

import numpy as np
import pytest
from helpers import COMMAND, FIXTURES, SITE, fasta_text, random_letters, twobit

import condpwm_fast as cp


@pytest.fixture
def genomes(write, records):
    text = fasta_text(records)
    return [
        write("a.fa", text),
        write("b.fasta.gz", gzip.compress(text[:5000].encode())),
        write("c.2bit", twobit(records)),
    ]


def outputs(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_reruns_skip_only_what_is_finished_with_the_same_settings(run, genomes, tmp_path):
    def statuses(scanner=None, **options):
        return [
            result.status for result in cp.scan_genomes(scanner or cp.Scanner(), genomes, tmp_path / "out", **options)
        ]

    assert statuses() == ["done"] * 3
    assert (tmp_path / "out" / "b.tsv").read_text() == run("scan", genomes[1]).out
    assert statuses(cp.Scanner(threads=1, kernel="portable")) == ["skipped"] * 3
    assert "0 done, 3 skipped" in run("batch", *genomes, "-o", "out").err
    genomes[0].write_text(f">x\n{SITE}")
    (tmp_path / "out" / "c.tsv").unlink()
    assert statuses() == ["done", "skipped", "done"]
    assert statuses(cp.Scanner(gate="cb")) == statuses(bits=True) == statuses() == ["done"] * 3


def test_a_bad_genome_is_reported_and_the_rest_finish(run, write, genomes, tmp_path):
    result = run(
        "batch",
        write("bad.fa", "<html>"),
        "missing.fa",
        *genomes,
        "-o",
        "out",
        "--format",
        "bed",
        "--compress",
    )
    assert result.code == 1
    assert result.err.count("error:") == 2
    assert "3 done, 0 skipped, 2 failed" in result.err
    assert sorted(outputs(tmp_path / "out")) == [
        f"{name}.bed.gz{end}" for name in "abc" for end in ("", ".summary.json")
    ]
    assert run("batch", genomes[0], write("a.2bit", ""), "-o", "out").refused(1, "both write")


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda count: ProcessPoolExecutor(count, get_context("spawn"))])
def test_any_executor(pool, genomes, tmp_path):
    cp.scan_genomes(cp.Scanner(), genomes, tmp_path / "serial")
    with pool(2) as executor:
        cp.scan_genomes(cp.Scanner(), genomes, tmp_path / "pooled", executor=executor)
    assert outputs(tmp_path / "pooled") == outputs(tmp_path / "serial")


def test_a_local_cluster_from_the_command(run, genomes, tmp_path):
    """Another cluster may hold the port of Dask's dashboard."""
    run("batch", *genomes, "-o", "serial")
    with socket.socket() as other:
        with contextlib.suppress(OSError):
            other.bind(("127.0.0.1", 8787))
            other.listen()
        assert run("batch", "-q", *genomes, "-o", "dask", "--scheduler", "local") == (0, "", "")
    assert outputs(tmp_path / "dask") == outputs(tmp_path / "serial")


def test_a_killed_dask_worker_changes_no_output(run, write, tmp_path):
    from distributed import Client, LocalCluster

    generator = np.random.default_rng(0)
    genomes = [write(f"g{index}.fa", f">s\n{random_letters(generator, 400_000)}") for index in range(5)]
    scanner = cp.Scanner(threads=1, specificity=0.01)
    serial = cp.scan_genomes(scanner, genomes, tmp_path / "serial")

    def die_in_mid_write(marker):
        """On the workers: the first to have written some rows is killed."""
        from condpwm_fast.scanning import file_scan

        def write_text(text, path, file, workers):
            size = 0
            for piece in text:
                if (size := size + file.write(piece)) > 100_000 and not os.path.exists(marker):
                    open(marker, "w").close()
                    os.kill(os.getpid(), signal.SIGKILL)

        file_scan.write_text = write_text

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.run(die_in_mid_write, str(tmp_path / "killed"))
        results = cp.scan_genomes(scanner, genomes, tmp_path / "dask", executor=client)
        again = run("batch", *genomes, "-o", "dask", "--specificity", "0.01", "--scheduler", cluster.scheduler_address)
    assert (tmp_path / "killed").exists()
    assert [result.hits for result in results] == [result.hits for result in serial]
    assert "0 done, 5 skipped" in again.err
    finished = {
        name: data for name, data in outputs(tmp_path / "dask").items() if hasattr(os, "O_TMPFILE") or name[0] != "."
    }
    assert finished == outputs(tmp_path / "serial")


def status_of(genome, folder, scanner=None, **options):
    (result,) = cp.scan_genomes(scanner or cp.Scanner(), [genome], folder, **options)
    return result.status


@pytest.mark.parametrize("layout", ["tsv", "parquet"])
@pytest.mark.parametrize(
    "damage", [lambda data: data[: len(data) // 2], lambda data: b"", lambda data: data[:-9] + bytes(9)]
)
def test_an_output_that_is_not_the_one_written_is_made_again(genome, tmp_path, damage, layout):
    status_of(genome, tmp_path / "out", format=layout)
    whole, before = (output := tmp_path / "out" / f"genome.{layout}").read_bytes(), output.stat()
    assert status_of(genome, tmp_path / "out", format=layout) == "skipped"
    output.write_bytes(damage(whole))
    os.utime(output, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert status_of(genome, tmp_path / "out", format=layout) == "done"
    assert output.read_bytes() == whole


def test_a_genome_edited_behind_its_time_stamp_is_scanned_again(write, tmp_path):
    before = (genome := write("g.fa", f">a\n{SITE}")).stat()
    status_of(genome, tmp_path / "out")
    time.sleep(0.02)  # past the clock's grain
    genome.write_text(f">b\n{SITE}")
    os.utime(genome, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert status_of(genome, tmp_path / "out") == "done"


@pytest.fixture
def namesakes(tmp_path):
    for folder in "ab":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "genomic.fna").write_text(f">{folder}\n{SITE}{'T' * (folder == 'b')}")
    return tmp_path / "a/genomic.fna", tmp_path / "b/genomic.fna"


def test_another_genomes_result_is_never_replaced(run, namesakes, tmp_path):
    first, second = namesakes
    run("batch", first, "-o", "out")
    before, text = outputs(tmp_path / "out"), first.read_text()
    first.write_text("broken")
    assert run("batch", first, "-o", "out").code == 1  # a failed rerun must not free the name
    assert run("batch", "-q", second, "-o", "out").refused(1, "would replace", str(first))
    assert outputs(tmp_path / "out") == before
    first.write_text(text)
    run("batch", first, "-o", "out")
    (tmp_path / "a").rename(tmp_path / "moved")
    assert status_of(tmp_path / "moved/genomic.fna", tmp_path / "out") == "done"


def test_an_output_with_no_summary_is_kept_unless_it_is_the_same(namesakes, tmp_path):
    first, second = namesakes
    for genome, spares in [(first, []), (first, []), (second, ["genomic.tsv.earlier1"])]:
        (result,) = cp.scan_genomes(cp.Scanner(), genome, tmp_path / "out")
        (tmp_path / "out/genomic.tsv.summary.json").unlink()
        assert sorted(outputs(tmp_path / "out")) == ["genomic.tsv", *spares]
        assert len(result.warnings) == len(spares)
    assert "\na\t0\t9" in (tmp_path / "out/genomic.tsv.earlier1").read_text()


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
def test_a_released_summary_still_says_whose_the_output_is(namesakes, tmp_path, release):
    first, second = namesakes
    summary = json.loads((FIXTURES / f"summary-{release}.json").read_text())
    summary["run"]["genome"] = str(first)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/genomic.tsv").write_text("as released")
    (tmp_path / "out/genomic.tsv.summary.json").write_text(json.dumps(summary))
    assert status_of(second, tmp_path / "out") == "failed"
    assert [status_of(first, tmp_path / "out") for _ in range(2)] == ["done", "skipped"]
    assert set(summary) <= set(json.loads((tmp_path / "out/genomic.tsv.summary.json").read_text()))


def test_progress_is_shown(run, genomes):
    assert [line[-8:] for line in run("batch", *genomes, "-o", "out").err.splitlines()[1:4]] == [
        f"({done} of 3)" for done in (1, 2, 3)
    ]


def test_a_worker_of_another_version_is_refused(run, genome, tmp_path):
    from distributed import Client, LocalCluster

    def become_another_version():
        """One that lacks our modules, too, as release 0.1.0 does."""
        import sys

        import condpwm_fast

        condpwm_fast.__version__ = "0.0.9"
        sys.modules["condpwm_fast.batch.executors"] = sys.modules["condpwm_fast.batch.genomes"] = None

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.run(become_another_version)
        (result,) = cp.scan_genomes(cp.Scanner(), genome, tmp_path / "out", executor=client)
    assert result.status == "failed"
    assert f"has condpwm-fast 0.0.9; install version {cp.__version__}" in result.error
    assert not outputs(tmp_path / "out")


@contextmanager
def lone_scheduler():
    code = (
        "import distributed, sys\n"
        "cluster = distributed.LocalCluster(n_workers=0, host='127.0.0.1', dashboard_address='127.0.0.1:0')\n"
        "print(cluster.scheduler_address, flush=True)\n"
        "sys.stdin.read()"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            yield process, process.stdout.readline().decode().strip()
        finally:
            process.kill()


def test_no_workers_and_a_lost_scheduler_get_one_line_each(genomes, tmp_path):
    with lone_scheduler() as (scheduler, address):
        words = [*COMMAND, "batch", "-q", *genomes, "-o", tmp_path / "out", "--scheduler", address]
        with subprocess.Popen(["timeout", "100", *words], stderr=subprocess.PIPE, text=True) as batch:
            assert "no workers; waiting" in batch.stderr.readline()
            scheduler.kill()
            said = batch.stderr.read()
    assert said.count("\n") == 1, said
    assert f"lost the Dask scheduler at {address}" in said
    assert batch.returncode == 1
