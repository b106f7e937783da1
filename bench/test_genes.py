"""What an annotation costs to load and to use, and what `enrich` claims of random lists of genes."""

import gzip
import os
from functools import partial

import numpy as np
import pytest
from annotations import annotation_lines
from processes import command, peak_megabytes, python

import condpwm_fast as cp
from condpwm_fast.errors import warn
from condpwm_fast.io.regions.options import RegionChoice
from condpwm_fast.runtime import Workers
from condpwm_fast.scanning.file_scan import FileScan, Request


@pytest.fixture(scope="module")
def annotations(folder):
    for kind in ("gtf", "gff3"):
        with gzip.open(folder / f"genes.{kind}.gz", "wt", compresslevel=6) as file:
            file.writelines(annotation_lines(kind))
    return folder


@pytest.mark.parametrize("kind", ["gtf", "gff3"])
def test_loading(race, report, note, annotations, kind):
    path = annotations / f"genes.{kind}.gz"
    load = python(f"from condpwm_fast.io.genes.files import read_annotation; read_annotation({str(path)!r})")
    times = race(load, {"gzip -d": command("gzip", "-dc", path)}, 3, warm=False)
    report(f"Loading 3.3 million lines of {kind}", *times, 3, at_most=True)
    note(f"Peak memory of loading {kind}: {(peak := peak_megabytes(load)):.0f} MB")
    assert peak <= 500


def as_tsv(scanner, scan):
    with open(os.devnull, "wb") as file:
        scan.write_hits(os.devnull, file)


def as_frames(scanner, scan):
    with Workers(2) as workers:
        return [hits.to_arrow() for hits in scan.found_hits(workers, scanner._motifs)]


@pytest.mark.parametrize("read", [as_tsv, as_frames])
@pytest.mark.parametrize("motifs", ["Dorsal", "879 motifs"])
def test_a_scan_with_genes(alternate, report, annotations, chr20_path, jaspar, motifs, read):
    """On chromosome 20. The annotation is loaded and indexed beforehand."""
    scanner = (
        cp.Scanner(threads=2)
        if motifs == "Dorsal"
        else cp.Scanner(jaspar["vertebrates"], pvalue=1e-5, threads=2, relax=True)
    )
    choice = RegionChoice().with_genes(annotations / "genes.gtf.gz", None, None, are_shown=True)
    requests = {"with": Request().within(choice), "without": Request()}
    scans = {name: FileScan(scanner._pipeline, [chr20_path], request, warn) for name, request in requests.items()}
    times = alternate({name: partial(read, scanner, scan) for name, scan in scans.items()}, 7)
    report(f"{motifs} with genes, {read.__name__}", times.pop("with"), times, 1.3, at_most=True)


@pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
@pytest.mark.parametrize(
    ("name", "span", "size"),
    [
        ("flybase_transcripts.bed", "300:50", 200),
        ("flybase_transcripts.bed", "2000:200", 200),
        ("refseq.gtf.gz", "300:50", 500),
    ],
)
def test_random_lists(note, data, chr2r_path, jaspar, name, span, size):
    options = {"genes": data / "fly" / name, "promoters": span}
    names = sorted(set(cp.Scanner().table_file(chr2r_path, **options).region))
    called = 0
    for seed in range(1000, 1200):
        listed = np.random.default_rng(seed).choice(names, size, replace=False)
        called += cp.enrich(chr2r_path, jaspar["insects"], gene_list=listed, **options)[0].qvalue < 0.05
    note(f"Random lists of {size} from {name}, promoters {span}: {called} of 200 draws call a motif")
    assert called <= 16  # a true rate of one in twenty passes 39 times in 40
