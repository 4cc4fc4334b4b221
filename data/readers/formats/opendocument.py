"""OpenDocument spreadsheets, .ods."""

import io
import zipfile
from xml.parsers import expat

from ...errors import DataError
from ..allowance import Allowance, check_count, check_size
from ..sheet import Sheet
from .libraries import through_library, worksheet

_CELLS = ("table:table-cell", "table:covered-table-cell")


def read_opendocument(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    with through_library(name, "an OpenDocument spreadsheet"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _Survey(name, allowance).run(archive.read("content.xml"))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            worksheet(name, title, book.get_sheet_by_name(title).to_python(skip_empty_area=False), allowance)
            for title in book.sheet_names
        ]


class _Survey:
    """Measures the sheets first: one cell can say that it repeats a billion times, and the library obeys."""

    def __init__(self, name: str, allowance: Allowance) -> None:
        self.name, self.allowance = name, allowance
        self.sheets = self.earlier_cells = self.characters = 0
        self.row = self.column = self.height = self.width = 0
        self.row_repeats = self.cell_repeats = 1
        self.in_cell = False

    def run(self, xml: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.CharacterDataHandler = lambda text: self._count(len(text) if self.in_cell else 0)
        parser.EndElementHandler = self._end
        parser.EntityDeclHandler = self._refuse_entities
        parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table:table":
            self.sheets += 1
            check_count(self.name, "sheets", self.sheets)
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "table:table-row":
            self.row_repeats = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self.row, self.column = self.row + self.row_repeats, 0
        elif tag in _CELLS:
            self.cell_repeats = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            self.column, self.in_cell = self.column + self.cell_repeats, True
            if any(key.startswith("office:") for key in attributes):
                self._count(len(attributes.get("office:string-value", "")))
                self.height, self.width = self.row, max(self.width, self.column)
                self.allowance.check(self.name, self.height, self.width)
                self.allowance.check_cells(self.name, self.earlier_cells + self.height * self.width)
        elif tag == "text:s":
            self._count(max(int(attributes.get("text:c", 1)), 1))

    def _end(self, tag: str) -> None:
        self.in_cell = self.in_cell and tag not in _CELLS

    def _count(self, characters: int) -> None:
        self.characters += characters * self.row_repeats * self.cell_repeats
        check_size(f"{self.name}, unpacked,", self.characters, self.allowance.file_bytes)

    def _refuse_entities(self, *_: object) -> None:
        raise DataError(f"{self.name} defines XML entities, as no spreadsheet does. Save it again.")
