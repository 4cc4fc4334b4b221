"""What one reading may cost, over all its files. Each check comes before the work that it guards."""

from dataclasses import dataclass

from .. import limits
from ..errors import DataError

# What may be counted: its limit, and the remedy.
_COUNTS = {
    "columns": (limits.MAX_COLUMNS, "Keep only those you need."),
    "series": (limits.MAX_COLUMNS, "Download only those you need."),
    "dates": (limits.MAX_DATES, "Keep one row a day at most, and only the years that you need."),
    "sheets": (limits.MAX_SHEETS, "Keep only those you need."),
    "files": (limits.MAX_ARCHIVE_FILES, "Keep only those you need."),
    "vintages": (limits.MAX_VINTAGES, "Keep one a month."),
}


@dataclass
class Allowance:
    file_bytes: int = limits.MAX_FILE_BYTES
    rows: int = limits.MAX_ROWS  # of one sheet
    cells: int = limits.MAX_CELLS  # of all sheets; empty ones count, since a tiny file can imply millions
    spent: int = 0

    @classmethod
    def for_vintages(cls) -> "Allowance":
        return cls(limits.MAX_VINTAGE_FILE_BYTES, limits.MAX_VINTAGE_ROWS, limits.MAX_VINTAGE_CELLS)

    def check(self, place: str, rows: int, columns: int) -> None:
        """Refuse a sheet that is at least this large, if there is no room for it."""
        check_count(place, "columns", columns)
        if rows > self.rows:
            raise DataError(
                f"{place} has more rows than the limit of {self.rows:,}. Keep only the series you need."
            )
        self.check_cells(place, rows * columns)

    def check_cells(self, place: str, cells: int) -> None:
        if self.spent + cells > self.cells:
            raise DataError(
                f"{place} takes the data past the limit of {self.cells:,} cells (rows times columns, empty "
                "ones too). Keep only the series and periods that you need."
            )

    def spend(self, place: str, cells: int) -> None:
        self.check_cells(place, cells)
        self.spent += cells


def check_size(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise DataError(
            f"{what} is larger than the limit of {limit // limits.MEGABYTE:,} MB. "
            "Keep only the series you need."
        )


def check_count(place: str, what: str, count: int) -> None:
    limit, remedy = _COUNTS[what]
    if count > limit:
        raise DataError(f"{place} has more {what} than the limit of {limit:,}. {remedy}")
