"""Excel and OpenDocument workbooks. A formula gives its stored value and is never run."""

import io
import posixpath
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from misclass._errors import DataError, listed, warn
from misclass.data.formats.grid import Row, frame_from
from misclass.data.formats.options import Options, option
from misclass.data.limits import require_file_room, require_file_size

_BOOK, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"


def read_workbook(content: bytes, options: Options) -> pd.DataFrame:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    options.refuse("a workbook", "sep", "encoding")
    if content.startswith(b"PK"):
        _require_modest(content, options)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names
    if options.sheet is None:
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = _with_tables({name: book.get_sheet_by_name(name) for name in shown}, options)
    name = options.choose(names, "sheet")
    sheet = book.get_sheet_by_name(name)
    if content.startswith(b"PK"):
        _warn_of_errors(content, name, options)
    cells = [[_tidy(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # A label merged down over its group belongs to each of the rows.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    return frame_from([Row(line, row) for line, row in enumerate(cells, 1)], options, None)


def _with_tables(sheets: dict[str, Any], options: Options) -> list[str]:
    """The sheets to choose from. Notes in one column or one row are no table."""
    filled = [name for name, sheet in sheets.items() if sheet.height]
    tables = [name for name in filled if min(sheets[name].height, sheets[name].width) > 1]
    if len(tables) == 1 < len(filled):
        warn(
            f"Sheet '{tables[0]}' of {options.name} was read, as the only one with a table. "
            f"For another, give {option('sheet')}."
        )
    return tables or filled


def _warn_of_errors(content: bytes, name: str, options: Options) -> None:
    """The reader gives a cell such as #DIV/0! as an empty one, so look in the sheet's own XML."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not {_BOOK, _LINKS} <= set(archive.namelist()):
            return
        sheets = ElementTree.fromstring(archive.read(_BOOK)).iterfind(".//{*}sheet")
        keys = next(sheet.attrib.values() for sheet in sheets if sheet.get("name") == name)
        links = ElementTree.fromstring(archive.read(_LINKS))
        target = next(link.attrib["Target"] for link in links if link.get("Id") in keys)
        xml = archive.read(posixpath.join("/xl", target).lstrip("/"))
    if cells := re.findall(rb'<c r="(\w+)"[^<>]* t="e"', xml):
        warn(
            f"In {options.name}, cell {listed(cell.decode() for cell in cells)} holds an error, "
            "such as #DIV/0! or #N/A, which was read as a missing value."
        )


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell)  # As a bool it could not be told from 1.
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell


def _require_modest(content: bytes, options: Options) -> None:
    """The reader unpacks a whole sheet, and allocates every cell up to the last one in use."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not any(m.filename.startswith("xl/") or m.filename == "content.xml" for m in members):
            raise DataError(f"{options.name} is a zip archive, not a workbook. Unpack it first.")
        require_file_size(options.name, sum(member.file_size for member in members))
        for member in members:
            with archive.open(member) as part:
                extent = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
            if extent:
                width = sum((letter - 64) * 26**k for k, letter in enumerate(extent[1][::-1]))
                require_file_room(options.name, int(extent[2]), width)
