"""Whether an argument that may be either holds regions or sequences."""

import os
from collections.abc import Mapping

from ..arguments import as_list
from ..errors import OptionError
from .regions.frames import is_frame
from .regions.sources import is_one_region
from .sequences.diagnose import first_text
from .sequences.files import is_path
from .sequences.twobit import is_twobit
from .streams import display_name, open_input
from .tables.fields import is_place


def is_file(item: object) -> bool:
    return is_path(item) and (item == "-" or os.path.exists(item))


def _is_region(item: object) -> bool:
    if is_path(item) and os.path.isfile(item):
        with open_input(item, takes_zip=True) as source:
            return not is_twobit(source.head) and first_text(source.head)[:1] not in b">;"
    if isinstance(item, str):
        return ":" in item or is_place(item)
    return is_frame(item) or (isinstance(item, list | tuple) and is_one_region(item))


def holds_regions(source: object) -> bool:
    """It is looked into, so a pipe must have been copied and an iterator listed."""
    if is_frame(source) or isinstance(source, Mapping) or hasattr(source, "faidx"):
        return is_frame(source)
    items = as_list(source)
    if not items or not is_file(items[0]):
        return is_one_region(items) or any(map(_is_region, items[:1]))
    names = {_is_region(item): display_name(item) for item in items if is_path(item) and os.path.isfile(item)}
    if len(names) > 1:
        raise OptionError(f"{names[True]} holds regions and {names[False]} sequences; give files of one kind")
    return True in names
