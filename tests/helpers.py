"""Test data, and comparisons with the reference."""

import contextlib
import os
import re
import resource
import shutil
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import reference

import condpwm_fast as cp
from condpwm_fast import _scan

KERNELS = _scan.kernels()
ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
EXAMPLE = ROOT / "examples" / "twist.fa"
COMMAND = [sys.executable, "-m", "condpwm_fast"]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE_BLOCK = re.compile(r"```(console|python)\n(.*?)```", re.DOTALL)
SITE = "GGAAATTCC"


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def outside(variable, what):
    return Path(os.environ.get(variable) or pytest.skip(f"set {variable} to {what}"))


def random_letters(generator, length, alphabet="ACGT"):
    return np.frombuffer(alphabet.encode(), np.uint8)[generator.integers(len(alphabet), size=length)].tobytes().decode()


def random_counts(generator, width):
    style = generator.integers(4)
    if style == 0:  # few distinct values, so many tied energies
        counts = generator.choice([0, 0, 5, 20], (width, 4)) + np.eye(4)[generator.integers(4, size=width)] * 5
    else:
        counts = generator.dirichlet([generator.choice([0.1, 0.4, 2])] * 4, width) * generator.choice([8, 100, 5000])
    return counts + counts[::-1, ::-1] if style == 1 else counts  # a palindrome ties its strands


def random_model(generator, width, conditional, name="m"):
    if not conditional:
        return cp.Model(name, {"CB": random_counts(generator, width)})
    near = random_counts(generator, width)
    far = [near, near + random_counts(generator, width), random_counts(generator, width)][generator.integers(3)]
    partner = random_letters(generator, generator.choice([1, 3, 4, 5, 8]), "ACGTACGTRYNB")
    if generator.random() < 0.15:
        partner = "N" * int(generator.integers(50)) + partner
    elif generator.random() < 0.3:
        partner = cp.MatrixPartner("p", random_counts(generator, generator.integers(3, 14)), generator.uniform(0, 4))
    nearest = int(generator.choice([0, 0, 1, 17, 60]))
    return cp.Model(
        name,
        {"DC": near, "DU": far},
        partner=partner,
        window=(nearest, nearest + int(generator.choice([0, 5, 30, 400]))),
    )


def planted_letters(generator, models, length):
    """Random bases with sites, also at both ends; N runs, lower case and a tandem repeat."""

    def site():
        model = models[generator.integers(len(models))]
        counts = np.array(model.matrix(generator.choice(model.detectors))) ** 2 + 1e-9
        letters = "".join("ACGT"[generator.choice(4, p=row / row.sum())] for row in counts)
        return reference.reverse_complement(letters) if generator.random() < 0.5 else letters

    parts = [site()]
    while sum(map(len, parts)) < length:
        parts.append(
            [
                lambda: random_letters(generator, generator.integers(length // 8 + 2)),
                lambda: random_letters(generator, generator.integers(40), "acgtu"),
                lambda: random_letters(generator, generator.choice([1, 1, 70]), "NnRYX"),
                lambda: site()[: generator.integers(1, 12)] * int(generator.integers(30)),
                site,
                site,
            ][generator.integers(6)]()
        )
    return "".join([*parts, site()])


def as_tuples(hits):
    energies = np.rint(hits.energy * reference.UNIT).astype(int)
    columns = hits.start, hits.motif_index, hits.strand, energies, hits.detector, hits.spacer, hits.site
    return [reference.Hit(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def expected_hits(scanner, letters, **options):
    return reference.scan(scanner.models, list(scanner.thresholds.values()), letters, **options)


def routes(scanner):
    return {name for name, count in scanner._pipeline.engine.filters.routes().items() if count}


def file_hits(scanner, source, **options):
    """[(chrom, hit)]"""
    return [
        pair for hits in scanner.scan_file(source, **options) for pair in zip(hits.chrom, as_tuples(hits), strict=True)
    ]


def fasta_text(records, width=60):
    lines = []
    for name, letters in records.items():
        lines += [f">{name}", *(letters[start : start + width] for start in range(0, len(letters), width))]
    return "\n".join(lines) + "\n"


def bgzf(data, size=700):
    members = []
    for part in [*(data[start : start + size] for start in range(0, len(data), size)), b""]:
        body = zlib.compress(part, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
        members.append(header + body + struct.pack("<II", zlib.crc32(part), len(part)))
    return b"".join(members)


def twobit(records, order="<", version=0):
    def numbers(*values):
        return struct.pack(f"{order}{len(values)}I", *values)

    def runs(flags):
        edges = np.flatnonzero(np.diff([0, *flags, 0])).tolist()
        return numbers(len(edges) // 2, *edges[::2], *np.subtract(edges[1::2], edges[::2]))

    offset_code = order + "IQ"[version]
    offset = 16 + sum(1 + len(name) + struct.calcsize(offset_code) for name in records)
    index = bodies = b""
    for name, letters in records.items():
        index += bytes([len(name)]) + name.encode() + struct.pack(offset_code, offset + len(bodies))
        codes = np.array([max(0, "TCAG".find(letter)) for letter in letters.upper() + "T" * (-len(letters) % 4)], int)
        bodies += numbers(len(letters)) + runs([letter in "Nn" for letter in letters])
        bodies += runs([letter.islower() for letter in letters]) + numbers(0)
        bodies += bytes((codes.reshape(-1, 4) @ [64, 16, 4, 1]).tolist())
    return numbers(0x1A412743, version, len(records), 0) + index + bodies


def within_a_gigabyte(words, pieces):
    """Runs the command with its memory capped, and these pieces on its standard input."""
    if sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""):
        pytest.skip("the cap needs Linux, and no sanitizer")

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *map(str, words), "-t2"], preexec_fn=cap, bufsize=0, **pipes) as process:
        with contextlib.suppress(BrokenPipeError):
            for piece in pieces:
                process.stdin.write(piece)
        out, err = process.communicate()
    return subprocess.CompletedProcess(words, process.returncode, out.decode(), err.decode())
