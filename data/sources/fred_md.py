"""The newest FRED-MD file (McCracken and Ng, St. Louis Fed), with FRED-QD's GDP and the OECD's trade."""

import html
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from urllib.parse import urljoin, urlsplit

import pandas as pd

from ..catalog import (
    US_CONTRIBUTIONS,
    US_LEADING,
    US_PARTS,
    US_SECTORS,
    US_SUPPORTING,
    US_TARGET,
    with_stand_ins,
)
from ..errors import DataError, SourceError
from ..panel import Panel, Provenance
from ..readers.tables import read_tables
from ..table import Table, merge
from .download import Download, csv_or_failure
from .fred import is_of_fred
from .http import Failure, Service
from .oecd import CREDIT, OECD, US_TRADE, us_trade
from .source import foreign

FRED_MD = Service("FRED-MD", "https://www.stlouisfed.org", "CYCLESCOPE_FRED_MD_URL", requests=60, seconds=60)
_PAGE = "/research/economists/mccracken/fred-databases"
_FOLDER = "/-/media/project/frbstl/stlouisfed/research/fred-md/monthly/"
_FILE = re.compile(r"(\d{4})-(rev-)?(\d\d)(-[mq]d)?\.csv", re.I)
_OF_FRED_QD = [US_TARGET, *(name for name in US_PARTS if name not in (*US_CONTRIBUTIONS, "CBIC1"))]
_GUESSED_MONTHS, _USUAL_NAMES = 3, ("%Y-rev-%m-md.csv", "%Y-%m-md.csv")


class FredMd(Download):
    name = "FRED-MD"
    by_hand = FRED_MD.root + _PAGE
    start_again = "train a new run on its file, with the series that remain"

    def __init__(self, files: Sequence[tuple[str, bytes]] = ()) -> None:
        """The files that the user fetched, if any: FRED-MD's, and perhaps FRED-QD's."""
        self.fetched_by_hand = bool(files)
        self._given = {_is_quarterly(content): (name, content) for name, content in files}

    @property
    def provenance(self) -> Provenance:
        words = f"FRED-MD vintage {self._vintage} (McCracken and Ng, St. Louis Fed)"
        return Provenance("fred-md", words, date.today().isoformat())

    def provenance_of(self, name: str) -> Provenance:
        words = f"{CREDIT} (trade in goods alone)"
        return replace(self.provenance, description=words) if name in US_TRADE else self.provenance

    def why_not_for(self, panel: Panel) -> str | None:
        return None if is_of_fred(panel) and not panel.quarterly else foreign(panel, self.name)

    def should_have(self, panel: Panel) -> list[str]:
        """Return the series that it gave before or always has, and those of FRED-QD if that did not come."""
        quarterly = [] if US_TARGET in self.table.levels else _OF_FRED_QD
        usual = {*super().should_have(panel), *US_SECTORS, *US_SUPPORTING, *US_LEADING, *quarterly}
        return [spec.name for spec in panel.all_series if spec.name in usual and not spec.by_hand]

    def _check(self, old: Panel) -> None:
        held = re.search(r"FRED-MD vintage (\d{4}-\d\d)", old.source.description)
        if held and self._vintage < held[1] <= f"{date.today():%Y-%m}":  # a later one is a mistake
            raise DataError(
                f"FRED-MD's file, of {self._vintage}, is older than the one held, of {held[1]}. "
                "Wait for a newer one."
            )
        super()._check(old)

    def _read(self) -> Table:
        url, content = self._file
        table = read_tables([("FRED-MD.csv", content)], strict=False)
        frames, notes = [("FRED-MD", with_stand_ins(table.levels))], []
        try:
            frames.append(("FRED-QD", _gdp(self._quarterly(url))))
        except DataError:
            notes.append("GDP is in FRED-QD, a second file from the same page, which did not come.")
        # A mirror of FRED-MD alone is a sign that the OECD is out of reach.
        if not self.fetched_by_hand and (not _mirrored() or OECD.url() != OECD.root):
            try:
                frames.append(("The OECD", us_trade()))
            except DataError as error:
                notes.append(f"Trade is not in FRED-MD, and the OECD's figures did not come. {error}")
        return replace(table, levels=merge(frames), notes=notes)

    def _quarterly(self, monthly: str) -> bytes:
        """Return the user's FRED-QD file, else the one that the page links, else the monthly file's twin."""
        if True in self._given:
            return self._given[True][1]
        folder, _, name = monthly.partition("?")[0].rpartition("/")
        name = name.replace("-md.", "-qd.").replace("-MD.", "-QD.")
        twins = [f"{folder.removesuffix('monthly')}quarterly/{name}"] * folder.endswith("/monthly")
        for url in [] if self.fetched_by_hand else dict.fromkeys([*self._links["quarterly"], *twins]):
            if isinstance(found := FRED_MD.get(url, "FRED-QD", _unless_absent), bytes):
                return found
        raise DataError("There is no FRED-QD file.")

    @cached_property
    def _links(self) -> dict[str, list[str]]:
        """Return the newest links on the St. Louis Fed's page, or in a mirror's plain folder of files."""
        try:
            links = _newest_links(FRED_MD.url(_PAGE))
            return links if links["monthly"] or not _mirrored() else _newest_links(FRED_MD.url("/"))
        except SourceError:  # the page may hang or fail while the files are still served
            return {"monthly": [], "quarterly": []}

    @cached_property
    def _vintage(self) -> str:
        if named := _FILE.search(self._file[0]):
            return f"{named[1]}-{named[3]}"
        return str(self.table.levels.index[-1] + pd.DateOffset(months=1))[:7]

    @cached_property
    def _file(self) -> tuple[str, bytes]:
        """Fetch the FRED-MD file that the page links, or else try the usual names and last `current.csv`."""
        if self.fetched_by_hand:
            return self._given[False]
        months = pd.period_range(end=date.today(), periods=_GUESSED_MONTHS, freq="M")[::-1]
        names = [*(month.strftime(form) for month in months for form in _USUAL_NAMES), "current.csv"]
        guesses = [FRED_MD.url(_FOLDER + name) for name in names]
        guesses += [FRED_MD.url("/current.csv")] * _mirrored()
        failures = []
        for url in self._links["monthly"] or guesses:
            found = FRED_MD.get(url, "the file", _unless_absent)
            if isinstance(found, bytes):
                return url, found
            failures.append(found)
        raise SourceError(min(failures, key=lambda words: "no such file" in words))


def are_its_files(files: Sequence[tuple[str, bytes]]) -> bool:
    """Return whether the files are one FRED-MD file as published, with or without one of FRED-QD."""
    ours = all(content.lstrip(b"\xef\xbb\xbf").startswith(b"sasdate,") for _, content in files)
    return ours and sorted(_is_quarterly(content) for _, content in files) in ([False], [False, True])


def _is_quarterly(content: bytes) -> bool:
    return US_TARGET.encode() in content.partition(b"\n")[0]


def _unless_absent(status: int, body: bytes) -> bytes | str | Failure:
    """Read a reply. If the file is absent, return the reason as text, so that another name can be tried."""
    found = csv_or_failure(FRED_MD.name, status, body)
    return found.message if isinstance(found, Failure) and not found.passing else found


def _mirrored() -> bool:
    return FRED_MD.url() != FRED_MD.root


def _newest_links(page: str) -> dict[str, list[str]]:
    """Return the page's newest monthly and quarterly link, if any. Both are fetched from our own root."""
    text = FRED_MD.get(page, "its page", lambda status, body: body.decode(errors="replace") * (status == 200))
    found: dict[str, dict[tuple, str]] = {"monthly": {}, "quarterly": {}}
    for link in re.findall(r"""href=["']([^"'\s\[\]]+)""", text):
        parts = urlsplit(urljoin(page, html.unescape(link)))
        if name := _FILE.fullmatch(parts.path.rpartition("/")[2]):
            kind = "quarterly" if re.search(r"quarterly|-qd\.", parts.path, re.I) else "monthly"
            path, query = parts.path.removeprefix(urlsplit(FRED_MD.url()).path), parts.query
            found[kind][name[1], name[3], bool(name[2])] = FRED_MD.url(f"{path}?{query}" if query else path)
    return {kind: [own[max(own)]] if own else [] for kind, own in found.items()}


def _gdp(content: bytes) -> pd.DataFrame:
    table = read_tables([("FRED-QD.csv", content)], strict=False)
    if US_TARGET not in table.quarterly:
        raise DataError(f"It lacks {US_TARGET}.")
    return with_stand_ins(table.levels).filter(_OF_FRED_QD)
