"""The command from start to exit, on files in the page cache."""

import filecmp
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import peers
import pyfaidx
import pytest
from isal import igzip
from processes import (
    CONDPWM,
    EXAMPLE,
    HERE,
    LIBRARY,
    afresh,
    command,
    condpwm,
    copies,
    cpu_seconds,
    main_share,
    peak_megabytes,
    python,
    scan,
    scan_afresh,
)

import condpwm_fast as cp


@pytest.fixture(scope="module")
def expected(folder, genome):
    scan(genome, "-t1", "-o", path := folder / "expected.tsv")()
    assert path.read_bytes().count(b"\n") == 1 + 48 * 10_655
    return path


@pytest.fixture(scope="module")
def bgzf(genome):
    command(shutil.which("bgzip") or pytest.skip("bgzip is not installed"), "-@2", "-k", genome)()
    os.sync()
    return Path(f"{genome}.gz")


@pytest.mark.quick
def test_a_gigabase(race, report, folder, genome, expected):
    times = race(scan_afresh(folder / "out", genome, "-t2"), {"wc -l": command("wc", "-l", genome)}, 15, warm=False)
    assert filecmp.cmp(folder / "out", expected, shallow=False)
    report("1 Gb to TSV", *times, 2, at_most=True)


def test_two_threads(race, report, folder, genome):
    others = {"one thread": scan_afresh(folder / "one", genome, "-t1"), "start-up": scan(EXAMPLE)}
    two, times = race(scan_afresh(folder / "out", genome, "-t2"), others, 7, warm=False)
    report(
        "Two threads, start-up aside",
        two - times["start-up"],
        {"one thread": times["one thread"] - times["start-up"]},
    )


@pytest.mark.parametrize("specificity", ["1e-4", "1e-2"])
def test_memory(note, genome, specificity):
    peak = peak_megabytes(scan(genome, "-t2", "--specificity", specificity, "-o", os.devnull))
    note(f"Peak memory, 1 Gb at {specificity}, two threads: {peak:.0f} MB")
    assert peak <= 150


def test_gzip(race, report, folder, genome, expected):
    with genome.open("rb") as source, igzip.open(path := folder / "gzip.fa.gz", "wb", 2) as zipped:
        shutil.copyfileobj(source, zipped, 1 << 20)
    os.sync()
    alone = python(f"from isal import igzip\nfile = igzip.open({str(path)!r})\nwhile file.read(1 << 20): pass")
    times = race(scan_afresh(folder / "out", path, "-t2"), {"python-isal": alone}, 3, warm=False)
    assert filecmp.cmp(folder / "out", expected, shallow=False)
    report("1 Gb as gzip", *times, at_most=True)


def test_bgzf(race, report, folder, bgzf, expected):
    times = race(scan_afresh(folder / "out", bgzf, "-t2"), {"bgzip": command("bgzip", "-@2", "-dc", bgzf)}, 5, False)
    assert filecmp.cmp(folder / "out", expected, shallow=False)
    report("1 Gb as BGZF", *times, 1.15, at_most=True)


def twobit_copies(path, letters, count):
    """With each N as T, which no region of the benchmark meets."""
    codes = np.frombuffer(letters.encode().translate(bytes.maketrans(b"TCAGN", bytes([0, 1, 2, 3, 0]))), np.uint8)
    fours = np.resize(codes, (-(-len(codes) // 4), 4))
    record = struct.pack("<4I", len(codes), 0, 0, 0) + (fours @ np.array([64, 16, 4, 1], np.uint8)).tobytes()
    names = [b"chr%d" % index for index in range(count)]
    first = 16 + sum(5 + len(name) for name in names)
    with path.open("wb") as file:
        file.write(struct.pack("<4I", 0x1A412743, 0, count, 0))
        for index, name in enumerate(names):
            file.write(bytes([len(name)]) + name + struct.pack("<I", first + index * len(record)))
        file.writelines([record] * count)
    return path


@pytest.mark.parametrize("kind", [pytest.param("plain", marks=pytest.mark.quick), "BGZF", ".2bit"])
def test_one_region(race, report, request, folder, chr2r, genome, expected, kind):
    if kind == ".2bit":
        path = twobit_copies(folder / "1gb.2bit", chr2r, 48)
    else:
        cp.index_fasta(path := genome if kind == "plain" else request.getfixturevalue("bgzf"))
    ours = scan_afresh(folder / "out", path, "--regions", "chr30:18932501-18933500")
    times = race(ours, {"the example": scan_afresh(folder / "example", EXAMPLE)}, 21, warm=False)
    rows = [row for row in expected.read_text().splitlines() if row.startswith("chr30\t")]
    within = [row for row in rows if 18_932_500 <= int(row.split()[1]) <= 18_933_491]
    assert (folder / "out").read_text().splitlines()[1:] == within != []
    report(f"One region of 1 Gb, {kind}", *times, 2.5, at_most=True)


@pytest.mark.quick
def test_many_regions(race, report, folder, chr2r, chr2r_path):
    starts, name = np.random.default_rng(0).integers(0, len(chr2r) - 200, 500_000), "chr0"
    (regions := folder / "regions.bed").write_text("".join(f"{name}\t{start}\t{start + 200}\n" for start in starts))
    path = copies(folder / "one.fa", chr2r_path, 1)
    whole = scan_afresh(folder / "whole", path, "-t1")
    times = race(scan_afresh(folder / "out", path, "-t1", "--regions", regions), {"the whole": whole}, 9, warm=False)
    found, everywhere = (set((folder / name).read_text().splitlines()) for name in ("out", "whole"))
    assert found < everywhere
    assert len(found) > 0.9 * len(everywhere)
    report("500,000 regions of chr2R", *times, 5, at_most=True)


def test_a_library_on_two_threads(race, report, folder, chr2r_path):
    two, one = (
        scan_afresh(folder / name, chr2r_path, *LIBRARY, "-t", count) for name, count in [("two", 2), ("one", 1)]
    )
    times = race(two, {"one": one}, 15, False)
    assert filecmp.cmp(folder / "two", folder / "one", shallow=False)
    report("879 motifs to TSV, two threads", *times, 1.55)


def test_a_librarys_set_up(race, report, tiny):
    ours, times = race(scan(tiny, *LIBRARY, "-t2"), {"Dorsal": scan(tiny, "-t2")}, 31, False)
    report("Reading 879 motifs and building their tables", ours - times["Dorsal"], times, 1.5, at_most=True)


@pytest.mark.parametrize("job", ["879 motifs to TSV", "1 Gb of Dorsal", "clusters of 1 Gb"])
def test_the_serial_share(note, folder, chr2r_path, genome, job):
    """One thread writes a file, so that is serial too. Its share is what the null device saves."""
    name, options = "clusters" if "clusters" in job else "scan", LIBRARY if "motifs" in job else ()
    source = chr2r_path if "motifs" in job else genome
    ours, unwritten = (condpwm(name, source, *options, "-t2", "-o", out) for out in (folder / "out", os.devnull))
    times = [[cpu_seconds(each)[1] for each in (afresh(ours), unwritten)] for _ in range(5)]
    writing = np.median([1 - without / whole for whole, without in times])
    share = main_share(afresh(ours))
    note(f"{job}: after set-up, the main thread has {share:.0%} (target 10%), and writing {writing:.0%}")


@pytest.mark.parametrize("job", ["879 motifs to TSV", "1 Gb of Dorsal", "clusters of 1 Gb"])
def test_many_threads(note, folder, chr2r_path, genome, job):
    words = ("scan", chr2r_path, *LIBRARY) if "motifs" in job else ("clusters" if "clusters" in job else "scan", genome)
    peaks = [peak_megabytes(condpwm(*words, "-t", count, "-o", folder / f"t{count}")) for count in (2, 16, 64)]
    assert all(filecmp.cmp(folder / "t2", folder / name, shallow=False) for name in ("t16", "t64"))
    note(f"{job}: the same output on 2, 16 and 64 threads, in {', '.join(f'{each:.0f}' for each in peaks)} MB")


def test_against_a_script(race, report, folder, chr2r_path):
    pyfaidx.Faidx(path := copies(folder / "fly.fa", chr2r_path, 7)).close()
    work = [
        (
            dict(zip("ACGTN", [*query.scores.T.tolist(), [float("-inf")] * 9], strict=True)),
            query.threshold,
            "+-"[query.reverse],
        )
        for query in peers.queries(cp.Scanner())
    ]
    (queries := folder / "queries.json").write_text(json.dumps(work))
    script = command(sys.executable, HERE / "pyfaidx_lightmotif.py", path, queries, folder / "theirs.tsv")
    times = race(
        scan(path, "-t1", "--overlaps", "keep", "-o", folder / "ours.bed"),
        {"pyfaidx and lightmotif": script},
        7,
        warm=False,
    )
    ours, theirs = (
        [line.split() for line in (folder / name).read_text().splitlines()] for name in ("ours.bed", "theirs.tsv")
    )
    assert {(row[0], row[1], row[5]) for row in ours} == {tuple(row[:3]) for row in theirs}
    report("148 Mb to a file, one thread", *times)


def test_start_up(race, report):
    report(
        "The example, whole process",
        *race(scan(EXAMPLE), {"import numpy": python("import numpy")}, 21),
        at_most=True,
    )


def test_building_a_scanner(race, report):
    ours, times = race(cp.Scanner, {"numpy": python("import numpy"), "python": python("pass")}, 21)
    report("Building the Dorsal scanner", ours, {"import numpy": times["numpy"] - times["python"]}, at_most=True)


@pytest.mark.parametrize("name", ["scan", "table", "scores", "clusters", "variants", "enrich", "partners"])
def test_an_interrupt(note, genome, folder, chr2r, name):
    rows = [(f"chr{index % 48}", 2000 * (index // 48) + 1000) for index in range(480_000)]
    (bed := folder / "stop.bed").write_text("".join(f"{chrom}\t{at}\t{at + 500}\n" for chrom, at in rows))
    (vcf := folder / "stop.vcf").write_text("".join(f"{chrom}\t{at}\t.\t{chr2r[at - 1]}\tACGT\n" for chrom, at in rows))
    options = {
        "variants": ("--variants", vcf, *LIBRARY),
        "scores": ("--regions", bed, "-m", "jaspar:vertebrates"),
        "enrich": ("--regions", bed, *LIBRARY),
        "partners": ("--regions", bed, "-m", "dorsal", "--library", "jaspar:vertebrates"),
    }
    words, delays = [CONDPWM, name, genome, *options.get(name, LIBRARY), "-o", folder / "never.tsv"], []
    for running in (1, 2, 3):
        with subprocess.Popen(words, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
            time.sleep(running)
            process.send_signal(signal.SIGINT)
            sent = time.perf_counter()
            assert process.wait() == 130
        delays.append(time.perf_counter() - sent)
    note(f"Ctrl-C stopped {name} within {max(delays):.2f} s")


def hard_case(case, share, folder, chr2r):
    """The command for a share of the case's full size."""
    path, options = folder / f"hard{share}.fa", []
    if case == "one 5 Gb record from a pipe":
        path.write_text(chr2r[:10_000_000] + "\n")
        source = f"(echo '>big'; for i in $(seq {int(500 * share)}); do cat {path}; done)"
        return command("sh", "-c", f"{source} | {CONDPWM} scan -q -t2 - -o {folder / f'big{share}.bed'}")
    if case == "a million records of 100 bp":
        path.write_text("".join(f">r{i}\n{chr2r[20 * i : 20 * i + 100]}\n" for i in range(int(1e6 * share))))
    elif case == "50 Mb of tandem Dorsal sites":
        path.write_text(">repeat\n" + "GGAAATTCC" * int(50e6 * share / 9))
    else:
        path.write_text(">chr2R\n" + chr2r[: int(len(chr2r) * share)])
        options = ["--specificity", "0.5"]
    return scan(path, "-t2", "-o", os.devnull, *options)


@pytest.mark.parametrize(
    "case",
    [
        "a million records of 100 bp",
        "one 5 Gb record from a pipe",
        "50 Mb of tandem Dorsal sites",
        "chr2R at specificity 0.5",
    ],
)
def test_hard_cases(race, note, folder, chr2r, case):
    quarter, whole = (hard_case(case, share, folder, chr2r) for share in (0.25, 1))
    ours, times = race(whole, {"quarter": quarter}, 1, warm=False)
    peaks = peak_megabytes(whole), peak_megabytes(quarter)
    note(f"{case}: {ours:.2f} s and {peaks[0]:.0f} MB; a quarter of it, {times['quarter']:.2f} s and {peaks[1]:.0f} MB")
    assert peaks[0] <= 150
    if "pipe" in case:
        assert int((folder / "big1.bed").read_text().split()[-5]) > 2**32


def test_training(race, note, folder, data):
    data = data / "mibbs"
    windows = [f"--window={window}" for window in ("0:30", "31:60", "61:90", "91:120")]
    files = ["--sites", data / "CoreDorsalOrthologsites.fa", "--sequences", data / "CRMs.fa", "-o", folder / "m.json"]
    train = condpwm("train", "--partner", "CAYATG", "--restarts", 1000, *windows, *files)
    ours, _ = race(partial(train, stderr=subprocess.DEVNULL), {}, 3, warm=False)
    note(f"Training, four windows: {ours:.2f} s")
