"""A row of the releases table, and the dates that FRED's release calendar last gave."""

from contextlib import suppress
from datetime import date as Date
from typing import Literal

from pydantic import BaseModel

from .home import Home

# A detail is a figure whose effects are counted in another row. `other` is a change that no figure made.
Kind = Literal["release", "revision", "detail", "other", "reconstructed", "coming"]


class Release(BaseModel, frozen=True):
    """Figures are in the series' own units, and a target's are annualised growth."""

    released: Date
    series: str  # empty for a row that is about several series, or none
    date: Date  # the period
    expected: float | None = None  # of a revision, the earlier figure
    actual: float | None = None
    nowcast_effect: float | None = None  # in points; of a release to come, that of its typical `surprise`
    probability_effect: float | None = None  # as a share, like the probability
    kind: Kind
    label: str
    quarter: Date | None = None  # of the nowcast
    approximate: bool = False  # `released` comes from the series' usual timing
    surprise: float | None = None
    starts_call: float | None = None  # the figure that would
    note: str = ""
    period: str = ""  # the name of `date`, or of a week in it
    words: dict[str, str] = {}  # the figures as the pages write them, and as a what-if takes them


class Calendar(BaseModel):
    """Releases are known by a FRED series that is in them."""

    asked: Date = Date.min
    complete: bool = True
    ids: dict[str, str] = {}
    dates: dict[str, list[Date]] = {}

    @classmethod
    def of(cls, home: Home) -> "Calendar":
        with suppress(OSError, ValueError):
            return cls.model_validate(home.documents("calendar").get("fred"))
        return cls()

    def store(self, home: Home) -> None:
        home.documents("calendar")["fred"] = self.model_dump(mode="json")
