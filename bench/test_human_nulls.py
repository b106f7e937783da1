"""What `enrich` claims of human DNA that holds no signal, and whether it still finds one that is planted."""

import re

import numpy as np
import pytest
from human_null import KINDS, Tiles, as_regions

import condpwm_fast as cp

pytestmark = pytest.mark.filterwarnings("ignore::condpwm_fast.CondpwmWarning")
SEEDS = range(5000, 5200)
DRAWS_FROM_ONE = 20  # a regenerated chromosome has chance features of its own, so it is made anew
MOST_CALLED = 29  # a true rate of one in ten passes 39 times in 40


@pytest.fixture(scope="module")
def chr20(chr20_path):
    """All of it, since a part has too few islands."""
    return "".join(chr20_path.read_text().splitlines()[1:])


@pytest.fixture(scope="module")
def tiles(chr20):
    return Tiles.of(chr20)


def nulls(tiles, folder, seeds=SEEDS):
    for seed in seeds:
        if seed % DRAWS_FROM_ONE == 0:
            null = tiles.regenerated(seed)
            (folder / "null.fa").write_bytes(null.fasta())
        yield seed, null, folder / "null.fa"


def say(note, what, counts):
    note(
        f"{what}: {np.count_nonzero(counts)} of {len(counts)} draws call a motif; median {np.median(counts):g}, at "
        f"most {max(counts)}"
    )


def called(rows):
    return len({row.motif for row in rows if row.qvalue < 0.05})


@pytest.mark.parametrize("kind", KINDS)
def test_regenerated_dna(note, folder, tiles, jaspar, kind):
    counts = {"auto": [], "none": []}
    for seed, null, genome in nulls(tiles, folder):
        regions, control = map(as_regions, null.draw(kind, seed))
        for match, own in counts.items():
            rows = cp.enrich(genome, jaspar["vertebrates"], regions=regions, control=control, match=match, seed=seed)
            own.append(called(rows))
    for match, own in counts.items():
        say(note, f"Regenerated chr20, {kind}, match {match}", own)
    assert np.count_nonzero(counts["auto"]) <= MOST_CALLED


def test_real_windows_and_random_groups(note, folder, chr20, jaspar):
    """1,000 windows of 1 kb, Alus and all."""
    (genome := folder / "chr20.fa").write_text(f">c\n{chr20}\n")
    starts = [start for start in range(0, len(chr20) - 1000, 1000) if "N" not in chr20[start : start + 1000]]
    kept, alone, grouped = [], [], []
    for seed in SEEDS:
        drawn = np.random.default_rng(seed).choice(starts, 1000, replace=False)
        regions = [("c", start, start + 1000) for start in drawn.tolist()]
        found = cp.enrich(genome, jaspar["vertebrates"], regions=regions, seed=seed)
        kept.append(found.peaks)
        alone.append(called(found))
        by_group = cp.enrich(genome, jaspar["vertebrates"], regions=regions, group_by=np.arange(1000) // 200)
        grouped.append(called(by_group))
    note(f"Of 1,000 windows of chr20, {min(kept)} to {max(kept)} are kept")
    say(note, "Real windows of chr20", alone)
    say(note, "The same in five random groups", grouped)
    assert min(kept) >= 950
    assert max(map(np.count_nonzero, (alone, grouped))) <= MOST_CALLED


@pytest.mark.parametrize(
    ("site", "factors", "fewest"),
    [
        ("ACAGGAAGTG", "ET[SV]|EL[KF]|ER[GF]|FLI1|FEV|GABPA", 15),
        ("TGCGCATGCGCA", "NRF1", 4),  # a known weak case, which must still do better than chance
    ],
)
def test_a_site_planted_in_a_tenth_of_500_islands(note, folder, tiles, jaspar, site, factors, fewest):
    qvalues = []
    for seed, null, _ in nulls(tiles, folder, SEEDS[:20]):
        islands = null.draw("islands", seed)[0]
        (genome := folder / "planted.fa").write_bytes(null.planted(islands[::10], site).fasta())
        rows = cp.enrich(genome, jaspar["vertebrates"], regions=as_regions(islands), seed=seed)
        qvalues.append(min(row.qvalue for row in rows if re.match(factors, row.motif_name.upper())))
    found = sum(each < 0.05 for each in qvalues)
    note(
        f"{site} in a tenth of 500 islands: called in {found} of 20 draws, with a median q of {np.median(qvalues):.0e}"
    )
    assert found >= fewest
