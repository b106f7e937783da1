"""A fast, exact transcription-factor site scanner that can model a site by its partner.

The names listed in `__all__` are the public interface; submodules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    from .evaluation import evaluate
    from .io.background import gc_share
    from .io.motifs import load_model, read_motifs, save_model
    from .model.model import MatrixPartner, Model
    from .scanning.encoded import Encoded, encode, encode_file
    from .scanning.genomes import GenomeResult, scan_genomes
    from .scanning.hits import Hits
    from .scanning.scanner import Scanner
    from .scanning.table import Table
    from .training import train

# Imported on first use, so that the command starts without NumPy.
_HOMES = {
    "evaluation": ("evaluate",),
    "io.background": ("gc_share",),
    "io.motifs": ("load_model", "read_motifs", "save_model"),
    "model.model": ("MatrixPartner", "Model"),
    "scanning.encoded": ("Encoded", "encode", "encode_file"),
    "scanning.genomes": ("GenomeResult", "scan_genomes"),
    "scanning.hits": ("Hits",),
    "scanning.scanner": ("Scanner",),
    "scanning.table": ("Table",),
    "training": ("train",),
}

__all__ = [
    "CondpwmError",
    "CondpwmWarning",
    "Encoded",
    "GenomeResult",
    "Hits",
    "InputError",
    "MatrixPartner",
    "Model",
    "ModelError",
    "OptionError",
    "OutputError",
    "Scanner",
    "Table",
    "ThresholdError",
    "__version__",
    "encode",
    "encode_file",
    "evaluate",
    "gc_share",
    "load_model",
    "read_motifs",
    "save_model",
    "scan_genomes",
    "train",
]

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
