"""An annotation from a file of any kind: GTF, GFF3, BED, or a table such as UCSC's and BioMart's."""

from ...errors import InputError, warn
from ...messages import FORMULA_STARTS, RISKY_NAMES, counted, excerpt, note
from ...type_aliases import Path
from ..regions.detection import detect
from ..regions.files import check_kind
from ..regions.layouts import columns_by_role
from ..tables.table import open_table
from .annotation import Annotation
from .features import from_features
from .rows import from_rows

_WHAT = "genes, such as a GTF"


def read_annotation(path: Path) -> Annotation:
    with open_table(path) as opened:
        check_kind(opened.source, "genes")
        layout = detect(table := opened.table(_WHAT, None, columns_by_role))
        annotation, kind, unstranded = from_features(table) if layout.kind == "GFF" else from_rows(table, layout)
    if not annotation.genes:
        raise InputError(f"{table.name} holds no gene, transcript or exon that has a strand; is it the right file?")
    sizes = counted(len(annotation.genes), "gene"), counted(len(annotation.transcripts), "transcript")
    has_names = any(each.name != each.id for each in annotation.genes) or not kind.startswith("G")
    note(
        f"{table.name}: {' with '.join(sizes)}, read as {kind}"
        + "; it has no gene names, so identifiers stand in" * (not has_names)
    )
    if unstranded:
        warn(f"{table.name}: skipped {counted(unstranded, 'feature')} with no strand, since its start is unknown")
    if risky := next((each.name for each in annotation.genes if each.name.startswith(FORMULA_STARTS)), None):
        warn(f"a gene is called {excerpt(risky)}; {RISKY_NAMES}")
    return annotation
