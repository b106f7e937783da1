"""A fast, exact transcription-factor site scanner that can model a site by its partner.

The names listed in `__all__` and `compat.fimo` are the public interface; other submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._version import __version__
from .errors import (
    CondpwmError,
    CondpwmWarning,
    InputError,
    ModelError,
    OptionError,
    OutputError,
    ThresholdError,
)

if TYPE_CHECKING:
    from .analyses.enrich import enrich
    from .analyses.variants import variants
    from .batch.genomes import GenomeResult, scan_genomes
    from .evaluation import evaluate
    from .evaluation.results import Evaluation
    from .io.background import gc_share
    from .io.motifs.sources import MotifSource, load_model, read_motifs, save_model
    from .io.sequences.indexing import index_fasta
    from .loci.clusters import Cluster, Clusters, clusters
    from .model.model import Layout, MatrixPartner, Model
    from .model.training_record import PeakTraining
    from .peaks.enrichment import EnrichedMotif, Enrichment, GroupEnrichment, GroupMotif
    from .peaks.families import EnrichedFamilies, EnrichedFamily, GroupFamilies, GroupFamily
    from .peaks.partners import PartnerMotif, Partners, partners
    from .plotting.loci import plot
    from .results.hit_row import Hit, Match
    from .results.hits import Hits
    from .results.matrices.scores import Scores
    from .results.matrices.table import Table, TableRow
    from .scanning.encoded import Encoded, encode, encode_file
    from .scanning.scanner import Scanner
    from .scoring.run import scores
    from .training import train
    from .type_aliases import (
        Background,
        Gate,
        HitFormat,
        Kernel,
        MatrixKind,
        Order,
        Overlaps,
        PeakSource,
        Regions,
        SequenceFiles,
        SequenceLike,
        Sequences,
        Status,
        Strand,
    )
    from .variant_effects.effect_rows import NamedVariantEffect, NamedVariantEffects, VariantEffect, VariantEffects

# Imported on first use, so that the command starts without NumPy.
_HOMES = {
    "loci.clusters": ("Cluster", "Clusters", "clusters"),
    "peaks.enrichment": ("EnrichedMotif", "Enrichment", "GroupEnrichment", "GroupMotif"),
    "peaks.families": ("EnrichedFamilies", "EnrichedFamily", "GroupFamilies", "GroupFamily"),
    "analyses.enrich": ("enrich",),
    "peaks.partners": ("PartnerMotif", "Partners", "partners"),
    "variant_effects.effect_rows": ("NamedVariantEffect", "NamedVariantEffects", "VariantEffect", "VariantEffects"),
    "analyses.variants": ("variants",),
    "evaluation": ("evaluate",),
    "evaluation.results": ("Evaluation",),
    "type_aliases": (
        "Background", "Gate", "HitFormat", "Kernel", "Order", "Overlaps", "PeakSource", "Regions", "SequenceFiles",
        "SequenceLike", "Sequences", "Status", "Strand", "MatrixKind",
    ),
    "io.background": ("gc_share",),
    "io.motifs.sources": ("MotifSource", "load_model", "read_motifs", "save_model"),
    "io.sequences.indexing": ("index_fasta",),
    "model.model": ("Layout", "MatrixPartner", "Model"),
    "model.training_record": ("PeakTraining",),
    "plotting.loci": ("plot",),
    "scanning.encoded": ("Encoded", "encode", "encode_file"),
    "batch.genomes": ("GenomeResult", "scan_genomes"),
    "results.hit_row": ("Hit", "Match"),
    "results.hits": ("Hits",),
    "scanning.scanner": ("Scanner",),
    "results.matrices.table": ("Table", "TableRow"),
    "results.matrices.scores": ("Scores",),
    "scoring.run": ("scores",),
    "training": ("train",),
}  # fmt: skip

__all__ = [
    "Background",
    "Cluster",
    "Clusters",
    "CondpwmError",
    "CondpwmWarning",
    "Encoded",
    "EnrichedFamilies",
    "EnrichedFamily",
    "EnrichedMotif",
    "Enrichment",
    "Evaluation",
    "Gate",
    "GenomeResult",
    "GroupEnrichment",
    "GroupFamilies",
    "GroupFamily",
    "GroupMotif",
    "Hit",
    "HitFormat",
    "Hits",
    "InputError",
    "Kernel",
    "Layout",
    "Match",
    "MatrixKind",
    "MatrixPartner",
    "Model",
    "ModelError",
    "MotifSource",
    "NamedVariantEffect",
    "NamedVariantEffects",
    "OptionError",
    "Order",
    "OutputError",
    "Overlaps",
    "PartnerMotif",
    "Partners",
    "PeakSource",
    "PeakTraining",
    "Regions",
    "Scanner",
    "Scores",
    "SequenceFiles",
    "SequenceLike",
    "Sequences",
    "Status",
    "Strand",
    "Table",
    "TableRow",
    "ThresholdError",
    "VariantEffect",
    "VariantEffects",
    "__version__",
    "clusters",
    "encode",
    "encode_file",
    "enrich",
    "evaluate",
    "gc_share",
    "index_fasta",
    "load_model",
    "partners",
    "plot",
    "read_motifs",
    "save_model",
    "scan_genomes",
    "scores",
    "train",
    "variants",
]

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
