"""Stand-ins for other packages' functions."""

from .memelite import fimo

__all__ = ["fimo"]
