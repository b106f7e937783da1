import warnings

import pytest


@pytest.fixture(scope="session")
def peaks(chr20):
    """300 of 500 bases, by name. One has unknown bases, and one is in lower case."""
    letters = "".join(chr20.read_text().splitlines()[1:]).upper()
    found = {
        f"peak{index}": letters[start : start + 500] for index, start in enumerate(range(35_000_000, 36_500_000, 5000))
    }
    found["peak0"] = found["peak0"][:240] + "NNN" + found["peak0"][243:]
    found["peak1"] = found["peak1"].lower()
    return found


@pytest.fixture(scope="session")
def jaspar_motifs():
    """Every fourth of JASPAR's vertebrate motifs, as Biopython has them."""
    from pyjaspar import jaspardb

    with warnings.catch_warnings(action="ignore"):
        return jaspardb(release="JASPAR2024").fetch_motifs(collection="CORE", tax_group=["vertebrates"])[::4]
