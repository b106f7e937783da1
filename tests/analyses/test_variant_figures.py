"""`variants --figure`: which effects are drawn, and that each figure shows what its row says."""

import os
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import SITE, fasta_text, random_letters
from matplotlib.colors import to_rgba
from reference import reverse_complement

import condpwm_fast as cp
from condpwm_fast.plotting.style import BASE_COLOURS
from condpwm_fast.plotting.variants import draw_effect
from condpwm_fast.variant_effects.allele_pairs import allele_pairs

SCANNER = cp.Scanner(["dorsal", "CAYATG"], specificity=2e-3)


def made_up(write, seed, count=120):
    """Sites, partners and short repeats, with SNVs, MNVs and indels in no order."""
    generator = np.random.default_rng(seed)
    parts = (SITE, "CATATG", "GGGATTTCC", "AAAAA", "CACACA", "GGAAAAACC", "TTTT", "GCGC", "GGCCGTC")
    letters = "".join(parts[index] + random_letters(generator, index % 4) for index in generator.integers(9, size=200))
    rows = []
    for place in generator.choice(len(letters) - 9, count, replace=False).tolist():
        ref = letters[place : place + generator.choice([1, 1, 1, 2, 6])]
        alt = ref[: generator.integers(2)] + random_letters(generator, generator.choice([0, 1, 1, 3, 50]))
        rows += [f"c\t{place + 1}\tv{place}\t{ref}\t{alt}\n"] * (alt not in ("", ref))
    return letters, write("g.fa", fasta_text({"c": letters})), write("v.vcf", "".join(rows))


def texts_of(path):
    return [each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


@pytest.mark.parametrize("seed", range(4))
def test_each_allele_is_shown_with_its_own_site_and_partner(write, seed):
    letters, genome, vcf = made_up(write, seed)
    rows = cp.variants(genome, vcf, SCANNER, names=True)
    assert len({row.effect for row in rows}) >= 4
    for pair in allele_pairs(rows, SCANNER._pipeline, [genome]):
        row = pair.row
        edited = letters[: row.pos - 1] + row.alt + letters[row.pos - 1 + len(row.ref) :]
        for allele, whole, site, context in [
            (pair.ref, letters, row.ref_site, row.ref_context),
            (pair.alt, edited, row.alt_site, row.alt_context),
        ]:
            assert whole[pair.start :].startswith(allele.letters.replace("-", ""))
            shown, partner = (
                "".join(allele.letters[each] for each in places) for places in (allele.site, allele.partner)
            )
            assert (reverse_complement(shown) if allele.is_reverse else shown) == (site or "")
            assert partner in (("CACATG", "CATATG", "CATGTG") if context == "proximal" else ("",))
        differing = [
            place for place, (a, b) in enumerate(zip(pair.ref.letters, pair.alt.letters, strict=True)) if a != b
        ]
        assert (differing[0], differing[-1]) == (pair.changed[0], pair.changed[-1])
        if row.effect != "gained":
            start = pair.start + len(pair.ref.letters[: pair.ref.site[0]].replace("-", ""))
            assert (start, "+-"[pair.ref.is_reverse]) == (row.start, row.strand)


@pytest.mark.parametrize("site", [SITE, reverse_complement(SITE)])
def test_the_logo_stands_over_the_site_on_either_strand(write, site):
    genome, vcf = write("g.fa", f">c\nTATATA{site}TATATA\n"), write("v.vcf", "c\t8\t.\tG\tT\n")
    (pair,) = allele_pairs(cp.variants(genome, vcf, names=True), cp.Scanner()._pipeline, [genome])
    logo, letters = draw_effect(pair).axes
    shown = {text.get_position()[0]: text.get_text() for text in letters.texts if text.get_position()[1] == 1}
    boxes = [patch.get_path().get_extents() for patch in logo.patches]
    columns = sorted({round(box.intervalx.mean()) for box in boxes})
    assert "".join(shown[column] for column in columns) == site
    bases = {to_rgba(colour): base for base, colour in BASE_COLOURS.items()}
    letters_drawn = [(box, bases[patch.get_facecolor()]) for box, patch in zip(boxes, logo.patches, strict=True)]
    tall = [(shown[round(box.intervalx.mean())], base) for box, base in letters_drawn if box.height > 1]
    assert len(tall) == 7
    assert all(below == above for below, above in tall)


def test_the_largest_are_drawn_and_partners_get_a_quarter(write, tmp_path):
    _, genome, vcf = made_up(write, 0)
    rows = cp.variants(genome, vcf, SCANNER, names=True, figure=tmp_path / "one", top=4)
    of_sites = sorted(
        (row for row in rows if "partner" not in row.effect), key=lambda row: (-abs(row.delta_bits or 0), row)
    )
    of_partners = min((row for row in rows if "partner" in row.effect), key=lambda row: (row.ref_pvalue, row))
    names = [f"{rank}_{row.id}_{row.motif}.svg" for rank, row in enumerate([*of_sites[:3], of_partners], 1)]
    assert sorted(os.listdir(tmp_path / "one")) == names
    assert "partner CAYATG" in texts_of(tmp_path / "one" / names[-1])
    other = cp.Scanner(SCANNER.models, specificity=2e-3, chunk_size=100, threads=3)
    cp.variants(genome, vcf, other, figure=tmp_path / "other", top=4)
    assert all((tmp_path / "one" / name).read_bytes() == (tmp_path / "other" / name).read_bytes() for name in names)


def test_the_command_draws_from_a_pipe_and_names_stay_text(run, write, tmp_path):
    genome, vcf = write("g.fa", f">c\nTATATA{SITE}TATATA\n"), write("v.vcf", "c\t8\t../<b>$x$\tG\tT\n")
    words = [sys.executable, "-m", "condpwm_fast", "variants", "-", "--variants", vcf, "--figure", "out", "-q"]
    assert (
        subprocess.check_output(words, input=genome.read_text(), text=True) == run("variants", genome, "--vcf", vcf).out
    )
    (figure,) = (tmp_path / "out").iterdir()
    assert figure.name == "01_..-b-x-_dorsal.svg"
    assert "../<b>$x$, c:8 G>T" in texts_of(figure)


def test_refusals_and_nothing_to_draw(run, write):
    words = "variants", write("g.fa", ">c\nTATATATATATA\n"), "--variants", write("v.vcf", "c\t2\t.\tA\tT\n")
    assert run(*words, "--top", "3").refused(2, "--figure DIR")
    assert run(*words, "--figure", "out", "--top", "0").refused(2, "top")
    assert run(*words, "--figure", "g.fa").refused(1, "g.fa")
    assert "no figure is drawn" in run(*words, "--figure", "out").err


def test_an_rna_motif_is_shown_on_the_strand_that_was_scanned(write):
    """ALT's best window has its own reverse complement nearer to the site."""
    genome = write("g.fa", ">c\nCAAAAATATTGTAGATAGCAGATGGGTATTTTCTG\n")
    scanner = cp.Scanner(cp.Model("pum", {"CB": 1 + 16 * np.eye(4)[[3, 2, 3, 0, 0, 0, 3, 0]]}, rna=True), pvalue=5e-3)
    rows = cp.variants(genome, write("v.vcf", "c\t10\tv\tTGTAGATAGCAGATGGGTAT\tT\n"), scanner, names=True)
    (pair,) = allele_pairs(rows, scanner._pipeline, [genome])
    assert (pair.row.alt_site, pair.alt.is_reverse) == ("AAAATATT", False)
