"""The scan behind an analysis that takes either models or a Scanner."""

from typing import TYPE_CHECKING

from ..errors import OptionError
from ..io.motifs.sources import MotifSource
from .pipeline import Pipeline

if TYPE_CHECKING:
    from .scanner import Scanner


def pipeline_from(
    models: "MotifSource | Scanner", pvalue: float | None, default_pvalue: float | None, threads: int | None
) -> Pipeline:
    from .scanner import Scanner

    if not isinstance(models, Scanner):
        return Scanner(models, pvalue=default_pvalue if pvalue is None else pvalue, threads=threads)._pipeline
    if pvalue is not None or threads is not None:
        raise OptionError("a Scanner has its own threshold and threads; give them to it")
    return models._pipeline
