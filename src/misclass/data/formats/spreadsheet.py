"""Excel and OpenDocument workbooks. A formula gives its stored value and is never run."""

import io
import re
import zipfile
from typing import Any

import pandas as pd

from misclass._errors import DataError
from misclass.data.formats.grid import Row, frame_from
from misclass.data.formats.options import Options
from misclass.data.limits import require_file_room, require_file_size


def read_workbook(content: bytes, options: Options) -> pd.DataFrame:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    options.refuse("a workbook", "sep", "encoding")
    if content.startswith(b"PK"):
        _require_modest(content, options)
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    names = book.sheet_names
    if options.sheet is None:
        shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
        names = [name for name in shown if book.get_sheet_by_name(name).height]
    sheet = book.get_sheet_by_name(options.choose(names, "sheet"))
    cells = [[_tidy(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)]
    # A label merged down over its group belongs to each of the rows.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(cells) and left < len(cells[top]):
            for row in cells[top + 1 : bottom + 1]:
                row[left] = cells[top][left]
    return frame_from([Row(line, row) for line, row in enumerate(cells, 1)], options, None)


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
