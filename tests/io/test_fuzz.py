"""Mutated files through the compiled decoders. `make sanitize` runs many more rounds, under ASan and UBSan."""

import contextlib
import gzip
import os
import random
import re

import pytest
import reference
from helpers import FIXTURES, KERNELS, SITE, bgzf, twobit

import condpwm_fast as cp
from condpwm_fast.io.regions.sources import read_regions
from condpwm_fast.io.sequences.files import file_blocks
from condpwm_fast.io.sequences.reader import Reader
from condpwm_fast.runtime import Workers

ROUNDS = int(os.environ.get("CONDPWM_FUZZ_ROUNDS", "600"))
CASES = FIXTURES / "cases"
TOKENS = [
    b"\n",
    b"\r",
    b"\r\n",
    b"\n>x\n",
    b"\n;c\n",
    b"\n> y z",
    b" ",
    b"\t",
    b"N" * 70,
    b"-",
    b"\n\xef\xbb\xbf",
    b"u",
    b",",
    b'"',
    b"0",
    b"-inf",
    b"e999",
]

pytestmark = pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")


def random_fasta(generator):
    width, end = (
        generator.choice([1, 7, 50, 63, 64, 65, 200, 20000]),
        generator.choice([b"\n", b"\n", b"\r\n"]),
    )
    lines = []
    for record in range(generator.randint(1, 4)):
        letters = bytes(generator.choices(b"ACGTacgt", k=generator.choice([0, 5, 300, 3000, 14000])))
        lines += [b">r%d" % record + b"_" * generator.choice([0, 0, 47, 990])]
        lines += [letters[start : start + width] for start in range(0, len(letters), width)]
    return end.join(lines)


def mutated(generator, data):
    data = bytearray(data)
    for _ in range(generator.choice([0, 1, 1, 2, 8])):
        start = generator.randrange(min(len(data), generator.choice([60, 10**6])) + 1)
        piece = generator.choice(TOKENS) if generator.random() < 0.8 else generator.randbytes(generator.randint(0, 4))
        data[start : start + generator.choice([0, len(piece), len(piece), 40])] = piece
    return bytes(data)


def decode(path, kernel, step):
    try:
        blocks = list(file_blocks([path], Reader(kernel, Workers(1), chunk_size=step)))
    except cp.InputError:
        return None
    names, starts, letters = [], [], b""
    for block in blocks:
        names += block.names.decode().split("\n")[:-1]
        starts += [len(letters) + start for start in block.record_starts()]
        letters += block.letters()
    return [(name, letters[start:end]) for name, start, end in zip(names, starts, [*starts[1:], None], strict=False)]


def test_the_fasta_decoder_agrees_with_a_plain_parser(write):
    generator, accepted = random.Random(0), 0
    for _ in range(ROUNDS):
        data = mutated(generator, random_fasta(generator))
        expected = reference.parse_fasta(data)
        expected = expected and [(re.sub("[\x7f-\x9f]", "\ufffd", name), letters) for name, letters in expected]
        path = write("fuzz", generator.choice([b"", b"\n"]) + data)  # a blank line makes it a stream, not ranges
        assert decode(path, generator.choice(KERNELS), generator.choice([97, 4096, 12289, 10**6])) == expected
        accepted += expected is not None
    assert ROUNDS / 3 < accepted < ROUNDS


def test_damaged_files_give_hits_or_a_typed_error(write):
    generator, outcomes = random.Random(1), []
    text = b">a\n" + SITE.encode() * 40 + b"\n>b\nCATATGNNN" + SITE.lower().encode()
    originals = [
        text,
        gzip.compress(text),
        bgzf(text, 99),
        twobit({"a": "NNac" + SITE * 9, "b": "acgtN"}),
        twobit({"a": SITE}, ">", 1),
    ]
    scanners = [
        cp.Scanner(kernel=kernel, chunk_size=size, skip_masked=size == 9) for kernel in KERNELS for size in (9, None)
    ]
    for _ in range(ROUNDS):
        path = write("fuzz", mutated(generator, generator.choice(originals)))
        with contextlib.suppress(cp.InputError):
            outcomes.append(sum(map(len, generator.choice(scanners).scan_file(path))))
    assert 0 < len(outcomes) < ROUNDS


def test_damaged_motif_files_load_or_give_a_typed_error(write, run):
    generator, loaded = random.Random(2), 0
    originals = [run("show", "--format", layout).out.encode() for layout in ("json", "meme", "jaspar")]
    originals += [
        b"ID a\nP0 A C G T\n01 1 2 3 4 N\n02 4 3 2 1 N\n//\n",
        b"Pos A C G T\n1 .1 .2 .3 .4\n2 1 0 0 0\n",
    ]
    originals += [path.read_bytes() for path in sorted(CASES.iterdir()) if path.is_file() and path.suffix != ".fa"]
    for _ in range(3 * ROUNDS):
        with contextlib.suppress(cp.ModelError):
            loaded += bool(cp.read_motifs(write("fuzz", mutated(generator, generator.choice(originals)))))
    assert 0 < loaded < 3 * ROUNDS


def test_damaged_region_files_load_or_give_a_typed_error(write, monkeypatch):
    """Plain lines go through the compiled reader, which must agree with the general one."""
    generator, loaded = random.Random(3), 0
    names = "macs_peaks.xls granges.tsv regions.gff3 homer_peaks.txt signac.txt r_sci.bed r_peaks.csv"
    names += " idr.narrowPeak rtracklayer.csv biomart.tsv ensembl.gff3 clip.bed celloracle.csv"
    originals = [(CASES / name).read_bytes() for name in names.split()] + [(CASES / "named.bed").read_bytes()] * 4

    def read(path, **options):
        try:
            return read_regions(path, **options)
        except cp.InputError as error:
            return str(error)

    for _ in range(3 * ROUNDS):
        path = write("fuzz", mutated(generator, generator.choice(originals)))
        options = {"with_names": generator.random() < 0.7, "around": generator.choice([None, 5])}
        regions = read(path, **options)
        with monkeypatch.context() as patched:
            patched.setattr("condpwm_fast.io.regions.files.IS_COMPILED", False)
            assert regions == read(path, **options), path.read_bytes()
        loaded += not isinstance(regions, str)
    assert 0 < loaded < 3 * ROUNDS


def test_damaged_vcfs_give_effects_or_a_typed_error(write):
    generator, effects = random.Random(4), []
    genome, scanner = write("g.fa", f">c\nTT{SITE}NTTCATATG\n"), cp.Scanner()
    rows = ["4 a G C,<DEL>", "1 b TTG T", "3 c G GAC,*", "20 d G GT", "15 e CA GG", "12 f N A"]
    original = "#CHROM\n" + "".join(f"c {row} . . .\n".replace(" ", "\t") for row in rows)
    for _ in range(ROUNDS):
        with contextlib.suppress(cp.InputError):
            effects.append(len(cp.variants(genome, write("fuzz", mutated(generator, original.encode())), scanner)))
    assert 0 < len(effects) < ROUNDS
    assert max(effects) >= 3


def test_damaged_tables_of_variants_and_headers_give_a_result_or_a_typed_error(write):
    generator, scanner, found = random.Random(5), cp.Scanner(CASES / "good.meme"), 0
    tables = [(CASES / name).read_bytes() for name in ("gwas.tsv", "snps.bed", "variant_ids.txt", "array_codes.vcf")]
    headers = [(CASES / name).read_bytes() for name in ("getfasta.fa", "ucsc.fa")]
    for _ in range(ROUNDS):
        with contextlib.suppress(cp.InputError):
            found += bool(
                cp.variants(CASES / "g.fa", write("a", mutated(generator, generator.choice(tables))), scanner)
            )
        with contextlib.suppress(cp.InputError):
            path = write("b", mutated(generator, generator.choice(headers)))
            found += sum(map(len, scanner.scan_file(path, genomic_coordinates=True, names=True))) > 0
    assert 0 < found < 2 * ROUNDS
