"""The options that settle what a file leaves open."""

from dataclasses import dataclass
from typing import Literal

from ..errors import DataError, quoted


@dataclass(frozen=True)
class ReadOptions:
    """None means: work it out from the file, and stop with a message if the file does not tell."""

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        if self.date_order not in (None, "dmy", "mdy"):
            raise DataError(f"--date-order is dmy or mdy, not {quoted(self.date_order)}.")
        if self.decimal not in (None, ".", ","):
            raise DataError(f'--decimal is "." or ",", not {quoted(self.decimal)}.')
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise DataError(
                    f"--encoding {quoted(self.encoding)} is not a known encoding. "
                    "Use a name such as utf-8, cp1252, cp1251 or shift_jis."
                ) from None
