"""The XML that MEME, DREME and STREME write."""

from xml.parsers import expat

from ....errors import ModelError
from ..draft import Draft, Reading, check_count, numbers

_ROOTS = ("meme", "dreme", "streme")
_MAX_DEPTH = 50


class _Reader:
    """Gathers drafts as the parser meets elements, so that each knows its lines."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.drafts: list[Draft] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.EntityDeclHandler = self._text, self._refuse_entity
        self._path: list[str] = []
        self._symbols: dict[str, str] = {}
        self._cells: dict[str, str] = {}
        self._letter = ""

    def _error(self, problem: str) -> ModelError:
        return ModelError(f"{self.source}, line {self.parser.CurrentLineNumber}: {problem}")

    def _refuse_entity(self, *_: object) -> None:
        raise self._error("the XML declares an entity, which no motif file needs and which can be unsafe; remove it")

    def _add_position(self, cells: dict[str, str]) -> None:
        draft, line = self.drafts[-1], self.parser.CurrentLineNumber
        letters = sorted(cells, key=str.upper)
        draft.set_order(letters, line)
        if row := numbers([cells[letter].strip() for letter in letters]):
            draft.add_row(row, line)
        else:
            draft.spoil("has a position that is not all numbers; fix it", line)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag, attributes = tag.lower(), {key.lower(): value for key, value in given.items()}
        if not self._path and tag not in _ROOTS:
            raise self._error("this is HTML or XML, but not MEME's, DREME's or STREME's; give meme.xml or meme.txt")
        if len(self._path) > _MAX_DEPTH:
            raise self._error("the XML is nested too deeply to be a motif file")
        self._path.append(tag)
        if tag == "letter":
            self._symbols[attributes.get("id", "")] = attributes.get("symbol", "")
        elif self._path[1:] == ["motifs", "motif"]:
            name = next(filter(None, map(attributes.get, ("name", "seq", "id"))), "motif")
            draft = Draft(self.source, self.parser.CurrentLineNumber, name, attributes.get("alt", ""))
            sites = numbers([attributes.get("nsites") or attributes.get("sites", "")])
            draft.reading = Reading("probabilities")
            draft.sites = sites[0] if sites and 0 < sites[0] < 1e12 else None
            self.drafts.append(draft)
            check_count(self.drafts, self.source)
        elif self._path[1:] == ["motifs", "motif", "pos"]:
            self._add_position({key: value for key, value in attributes.items() if len(key) == 1 and key != "i"})
        elif tag == "alphabet_array":
            self._cells = {}
        elif tag == "value":
            letter = attributes.get("letter_id", "")
            self._letter = self._symbols.get(letter) or letter.removeprefix("letter_")
            self._cells[self._letter] = ""

    def _text(self, text: str) -> None:
        if self._path[-1:] == ["value"] and self._letter in self._cells:
            self._cells[self._letter] += text

    def _end(self, _: str) -> None:
        if self._path[1:] == ["motifs", "motif", "probabilities", "alphabet_matrix", "alphabet_array"]:
            self._add_position(self._cells)
        self._path.pop()


def parse(text: str, source: str) -> list[Draft]:
    if text.lstrip()[:14].lower() in ("<!doctype html", "<html>"):
        raise ModelError(f"{source} is an HTML page; give the text or XML file beside it, such as meme.txt")
    reader = _Reader(source)
    try:
        reader.parser.Parse(text.lstrip() if text.lstrip().startswith("<?") else text, True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise ModelError(f"{source}, line {error.lineno}: not valid XML ({problem}); is it cut short?") from None
    if not reader.drafts:
        raise ModelError(f"{source} holds no motif; the program that wrote it found none")
    return reader.drafts
