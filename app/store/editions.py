"""An edition: all that the Overview, the Nowcast and the Brief say on one vintage, as plain values.

Those pages draw the present from an edition too. One is kept for each vintage of a backtest, and for each of
a monitor's readings, so that the pages can go back to them. An edition holds estimates, and no series.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import pandas as pd
from pydantic import BaseModel, PlainSerializer, PlainValidator

from ...data.periods import Frequency
from ...data.recessions import Chronology
from ...model.nowcast.path import Step

FOLDER = "editions"  # of a monitor, with a document for each reading
_DECIMALS = 3


def _stored(table: pd.DataFrame) -> dict:
    """Return a table of consecutive periods as JSON, with its first date in place of all."""
    rounded = table.astype(float).round(_DECIMALS)
    return {
        "first": str(table.index[0])[:10],
        "months": Frequency.of(table.index).months,
        "columns": rounded.astype(object).where(rounded.notna(), None).to_dict("list"),
    }


def _restored(stored: Any) -> pd.DataFrame:
    if isinstance(stored, pd.DataFrame):
        return stored
    table = pd.DataFrame(stored["columns"], dtype=float)
    step = f"{stored['months']}MS"
    return table.set_axis(
        pd.date_range(stored["first"], periods=len(table), freq=step, unit="us", name="date")
    )


def _rounded(steps: tuple[Step, ...]) -> list[dict]:
    """Return the steps as JSON. At full precision they would be a third of a backtest's editions."""
    return json.loads(json.dumps([*map(asdict, steps)]), parse_float=lambda text: round(float(text), 4))


ByDate = Annotated[pd.DataFrame, PlainValidator(_restored), PlainSerializer(_stored)]
Dates = Annotated[
    Chronology,
    PlainValidator(lambda own: own if isinstance(own, Chronology) else Chronology.from_dict(own)),
    PlainSerializer(Chronology.to_dict),
]


class Caution(NamedTuple):
    """Something that is amiss with a reading."""

    words: str
    remedy: tuple[str, str] = ("Update the data", "data")  # the text of a link, and its page
    of_nowcast: bool = False  # it bears on the nowcast too


class Nowcasts(BaseModel, frozen=True):
    target: str  # its label
    quarters: ByDate  # the leading ones: the nowcast, its bands, any parts, and `published_share`
    last_published: tuple[str, float]  # the quarter, and its growth
    steps: Annotated[tuple[Step, ...], PlainSerializer(_rounded)]
    published: ByDate | None = None  # if the nowcast has parts: those of the last quarters, and `gdp`
    rests_on: dict[str, list[str]] = {}  # each part's monthly series, in words
    from_levels: bool = True  # whether any published part follows from levels, and is not the BEA's own


class Edition(BaseModel, frozen=True):
    """The fields with defaults are empty for a reading or a backtest that was stored without its edition."""

    months: int  # in a period
    latest: dict[str, Any]  # as /api/v1/latest gives it
    lines: ByDate  # index, kalman, provisional, probability
    chronology: Dates | None
    source: str
    moved: str = ""  # what changed
    labels: dict[str, str] = {}  # of the series and the sectors
    published: tuple[int, int] | None = None  # how many of the index's series are out, of how many
    unpublished: str = ""  # a sentence on the others
    cautions: list[Caution] = []
    contributions: ByDate | None = None
    effects: dict[str, float] = {}  # on the newest probability, in percentage points
    waiting: list[str] = []  # those of `effects` that have no newest figure
    sectors: dict[str, float] = {}  # growth over three months
    sectors_sentence: str = ""
    nowcasts: Nowcasts | None = None

    @property
    def probability_date(self) -> str:
        """The period of the newest probability, call and outlook. It may be later than the index's."""
        return self.latest.get("probability_date", self.latest["date"])

    @property
    def probability_title(self) -> str:
        return f"Recession probability, {Frequency(self.months).name(self.probability_date, short=True)}"


def packed(editions: Mapping[str, str]) -> bytes:
    """Return a ZIP of editions, given as JSON by vintage, from which any one can be read by itself."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for vintage, text in editions.items():
            archive.writestr(zipfile.ZipInfo(f"{vintage}.json"), text, zipfile.ZIP_DEFLATED, 9)
    return content.getvalue()


@lru_cache(maxsize=16)
def unpacked(file: Path, vintage: str) -> Edition | None:
    """Return one edition from such a ZIP, which is never rewritten. None if it is absent or damaged."""
    try:
        with zipfile.ZipFile(file) as archive:
            return Edition.model_validate_json(archive.read(f"{vintage}.json"))
    except (OSError, ValueError, LookupError, zipfile.BadZipFile, zlib.error):
        return None
