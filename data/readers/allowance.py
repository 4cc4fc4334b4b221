"""What one reading may cost, over all its files. Each check comes before the work that it guards."""

from dataclasses import dataclass

from ..errors import DataError
from ..limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_SHEETS,
    MAX_VINTAGE_CELLS,
    MAX_VINTAGE_FILE_BYTES,
    MAX_VINTAGE_ROWS,
    MAX_VINTAGES,
    MEGABYTE,
)


@dataclass
class Allowance:
    file_bytes: int = MAX_FILE_BYTES
    rows: int = MAX_ROWS  # of one sheet
    cells: int = MAX_CELLS  # of all sheets; empty ones count, since a tiny file can imply millions
    spent: int = 0

    @classmethod
    def for_vintages(cls) -> "Allowance":
        return cls(MAX_VINTAGE_FILE_BYTES, MAX_VINTAGE_ROWS, MAX_VINTAGE_CELLS)

    def check(self, place: str, rows: int, columns: int) -> None:
        """Refuses a sheet that is at least this large, if there is no room for it."""
        if columns > MAX_COLUMNS:
            raise DataError(
                f"{place} has more columns than the limit of {MAX_COLUMNS:,}. Keep only those you need."
            )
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
            f"{what} is larger than the limit of {limit // MEGABYTE:,} MB. Keep only the series you need."
        )


def check_series_count(place: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise DataError(
            f"{place} holds more series than the limit of {MAX_COLUMNS:,}. Download only those you need."
        )


def check_sheet_count(name: str, count: int) -> None:
    if count > MAX_SHEETS:
        raise DataError(f"{name} has more sheets than the limit of {MAX_SHEETS}. Keep only those you need.")


def check_vintage_count(place: str, count: int) -> None:
    if count > MAX_VINTAGES:
        raise DataError(f"{place} holds more vintages than the limit of {MAX_VINTAGES:,}. Keep one a month.")
