"""What the formats that are read through a library have in common."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from ...errors import DataError
from ..allowance import Allowance
from ..sheet import EXCEL_EPOCH, Cell, Row, Sheet, filled_rows

_LONGEST_TEXT = 1_000


@contextmanager
def through_library(name: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file, even a Rust panic, into a message."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and the like, which do not concern us
            yield
    except (DataError, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:
        raise DataError(
            f"{name} is damaged, protected by a password, or not {kind}. "
            "Download it again, or open it and save it as .xlsx or CSV."
        ) from None


def worksheet(
    name: str, title: str, values: Iterable[Iterable[object]], allowance: Allowance, epoch: date = EXCEL_EPOCH
) -> Sheet:
    """Return the sheet of a workbook that has these rows of values."""
    rows = (Row(number, [*map(cell_of, cells)]) for number, cells in enumerate(values, 1))
    return Sheet(name, filled_rows(rows, f"{name}, sheet {title}", allowance), title, epoch=epoch)


def cell_of(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, datetime):
        return value.date()
    return value if isinstance(value, date) else _trimmed(str(value))


@lru_cache(maxsize=256)  # a file may store a text once for any number of cells, and so must we
def _trimmed(text: str) -> str:
    return text.strip()[:_LONGEST_TEXT]
