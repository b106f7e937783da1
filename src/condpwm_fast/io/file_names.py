"""What an output's name asks for. A file is never written in a format that its name belies."""

import os
import re
from collections.abc import Collection
from typing import TypeVar

from ..errors import OptionError
from ..type_aliases import Path

Format = TypeVar("Format", bound=str)

_ALIASES = {"gff": "gff3", "pq": "parquet", "tab": "tsv", "mm": "mtx"}
_FORMATS = re.compile(
    r"tsv|bed|gff3|fimo|parquet|json|svg|png|pdf|mtx|h5ad"
    # Those that nothing here writes:
    r"|csv|xls[xm]?|ods|jsonl|ndjson|ya?ml|toml|xml|html?|feather|arrow|ipc|orc|avro|h5|hdf5?|np[yz]|pkl|pickle"
    r"|rds|rdata|sqlite3?|db|gtf|bb|bigbed|bw|bigwig|wig|bedgraph|bdg|bg|bedpe|narrowpeak|broadpeak|[bs]am|cram|[bv]cf"
    r"|loom|zarr|h5mu|h5seurat|mat|rda|qs|mex|gct|biom|cool"
    r"|fa|fasta|fna|fq|fastq|2bit|meme|jaspar|transfac|pfm|pwm|motifs?|jpe?g|gif|tiff?|e?ps|docx?"
)


def is_compressed(path: Path) -> bool:
    return os.fspath(path).lower().endswith((".gz", ".bgz"))


def format_for(path: Path, offered: Collection[Format], what: str, requested: str | None = None) -> Format:
    """The format requested, or else the one named, or else the first offered."""
    name = os.path.basename(path).lower().removesuffix(".gz").removesuffix(".bgz")
    if name.endswith((".bz2", ".xz", ".zst", ".zip", ".lz4", ".7z", ".tar", ".tgz")):
        raise OptionError(f"{os.fspath(path)}: the only compression written is BGZF; end the name in .gz")
    ending = "fimo" if re.search(r"(^|\.)fimo(\.tsv)?$", name) and "fimo" in offered else os.path.splitext(name)[1][1:]
    named = _ALIASES.get(ending, ending)
    wanted = requested or (named if _FORMATS.fullmatch(named) else next(iter(offered)))
    if (chosen := next((each for each in offered if each == wanted), None)) is None:
        if requested:
            raise OptionError(f"the format must be one of {', '.join(offered)}, not {requested!r}")
        endings = " or ".join(f".{each}" for each in offered)
        raise OptionError(f"{os.fspath(path)}: {what} cannot be written as {named}; end the name in {endings}")
    if chosen in ("parquet", "h5ad") and is_compressed(path):
        reason = "Parquet is compressed already" if chosen == "parquet" else "nothing can open a gzipped .h5ad file"
        raise OptionError(f"{reason}; leave .gz out of the name")
    return chosen
