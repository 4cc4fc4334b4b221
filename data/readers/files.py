"""Opening a file by its content, whatever its name ends in, within the size limits."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..errors import DataError, NoTableError, listed, quoted
from ..limits import MAX_FILE_BYTES
from .allowance import Allowance, check_size
from .archives import ZIP, File
from .options import ReadOptions
from .sheet import Sheet
from .text import read_text
from .workbooks import read_workbook

T = TypeVar("T")

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_path(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> tuple[str, bytes]:
    """A file's name and content, as an upload gives them."""
    file = Path(path)
    if os.path.isdir(file):  # noqa: PTH112 - Path.is_dir raises on a name that is too long
        raise DataError(f"{file} is a folder. Name the files in it.")
    try:
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise DataError(f"{file} cannot be opened ({reason}). Check the path.") from None
    check_size(file.name, len(content), limit)
    return file.name, content


def open_sheets(file: File, options: ReadOptions, allowance: Allowance) -> list[Sheet]:
    name, content, _ = file
    if not content.strip():
        raise NoTableError(f"{name} is empty. Download or save it again.")
    if content.startswith((*ZIP, _OLD_EXCEL)):
        return read_workbook(name, content, allowance)
    return [read_text(name, content, options.encoding, allowance)]


def read_one_sheet(
    sheets: list[Sheet], wanted: str | None, read: Callable[[Sheet], T], *, must_exist: bool = True
) -> T:
    """Reads the wanted sheet, or the only one that holds a table.

    Without `must_exist`, a workbook may lack the wanted sheet: the option then was meant for another file.
    """
    titles = [sheet.title for sheet in sheets if sheet.title is not None]
    if wanted is not None and titles:
        named = [sheet for sheet in sheets if str(sheet.title).casefold() == wanted.strip().casefold()]
        if not named and must_exist:
            raise DataError(
                f"{sheets[0].file} has no sheet {quoted(wanted)}. Give --sheet one of: {listed(titles)}."
            )
        sheets = named or sheets
    if len(sheets) == 1:
        try:
            return read(sheets[0])
        except DataError as error:
            # Month names in an unknown code page, say, would otherwise be reported as a lack of dates.
            if sheets[0].doubt and (isinstance(error, NoTableError) or "\ufffd" in str(error)):
                raise DataError(sheets[0].doubt) from None
            raise
    outcomes: dict[str | None, T | DataError] = {}
    for sheet in sheets:
        try:
            outcomes[sheet.title] = read(sheet)
        except NoTableError:
            continue
        except DataError as error:
            outcomes[sheet.title] = error
    file = sheets[0].file if sheets else "The workbook"
    if not outcomes:
        raise NoTableError(f"{file}: no sheet has dates beside figures. Put the dates in the first column.")
    if len(outcomes) > 1:
        raise DataError(f"{file} has tables on several sheets: {listed(outcomes)}. Choose one with --sheet.")
    (outcome,) = outcomes.values()
    if isinstance(outcome, DataError):
        raise outcome
    return outcome
