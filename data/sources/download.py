"""What the keyless sources share: one file for everything, which nobody has looked at, so it is checked."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import DataError, Option, SourceError, listed, option, quoted
from ..panel import Panel
from ..prepare.updates import last_periods
from ..table import Table
from .http import LATER, Failure
from .source import Source

_ENDED = pd.DateOffset(months=12)  # behind the newest series
_WITHDRAWN = pd.DateOffset(months=3)  # by which a series may fall short and still be published

_DATA = option("data", "FILE")


class Download(Source):
    name: str
    by_hand: str  # the address at which a person gets the file
    fetched_by_hand = False  # so that a person has had the chance to look at it

    @abstractmethod
    def _read(self) -> Table: ...

    @cached_property
    def table(self) -> Table:
        return self._read().until_today()

    def fetch(self, names: Sequence[str]) -> Table:
        with self.advising():
            return self.table

    def should_have(self, panel: Panel) -> list[str]:
        kind = self.provenance.kind
        return [spec.name for spec in panel.all_series if panel.source_of(spec.name).kind == kind]

    def update(self, old: Panel, apply: Callable[[Table], Panel], more: Sequence[str] = ()) -> Panel:
        """Return the updated panel, or the old one if only a series' base has changed."""
        with self.advising():
            self._check(old)
            new = apply(self.table)
        same = (old.all_series, old.held_out) == (new.all_series, new.held_out) and _same_growth(old, new)
        notes = (*new.notes, *_rebased_as_a_whole(old, new))
        return replace(old if same else new, notes=notes, stale=new.stale)

    @contextmanager
    def advising(self, taker: Option = _DATA) -> Iterator[None]:
        try:
            yield
        except DataError as error:
            if self.fetched_by_hand:
                raise
            raise (type(error) if isinstance(error, SourceError) else SourceError)(
                error.message,
                f" Nothing was changed. You can download the file by hand from {self.by_hand} and "
                "give it to ",
                taker,
                ".",
            ) from None

    def _check(self, old: Panel) -> None:
        names, name = [spec.name for spec in old.series], old.frequency.name
        essential = [spec.name for spec in old.in_role("index")]
        self.table.check_readable(essential)
        ends = last_periods(self.table.levels.filter(names))
        held = last_periods(old.levels)[ends.index].mask(ends.index.isin(old.overran), ends)
        every = last_periods(self.table.levels.filter(list(old.all_levels)))
        is_newer = (ends > held).any() or (every > last_periods(old.all_levels)[every.index]).any()
        if (ends < held).sum() > 1 and not is_newer:
            raise DataError(
                f"The file from {self.name} is older than the data held, which run to {name(old.dates[-1])}. "
                "Wait for a newer one."
            )
        for each in essential:
            # One that trailed so far when the run was trained was chosen knowingly.
            trails = each in ends and ends[each] < ends.max() - _ENDED and held[each] >= held.max() - _ENDED
            if each not in ends or ends[each] < held[each] - _WITHDRAWN or trails:
                state = f"ends in {name(ends[each])}" if each in ends else "is missing"
                raise DataError(
                    f"{each} {state} in {self.name}'s file, and seems discontinued. If that lasts, ",
                    self.start_again,
                    ".",
                )


def _rebased_as_a_whole(old: Panel, new: Panel) -> list[str]:
    ratios = (new.levels / old.levels)[[spec.name for spec in old.series if spec.transform == "log_diff"]]
    moved = ratios.columns[(ratios.median() - 1).abs() > 0.02]
    if len(moved) > 3:
        return [f"{listed(moved)} are rebased, which leaves their growth as it is."]
    return [f"{name} is rebased, which leaves its growth as it is." for name in moved]


def csv_or_failure(service: str, status: int, body: bytes) -> bytes | Failure:
    text = body.strip()
    is_page = text.removeprefix(b"\xef\xbb\xbf").startswith(b"<")
    reason = f" It said: {quoted(text.decode(errors='replace'), 200)}." if text and not is_page else ""
    if status in (401, 403, 451):
        return Failure(f"{service} blocked the request (HTTP {status}), as it may do to any script.{reason}")
    if status in (404, 410):
        return Failure(f"{service} has no such file (HTTP {status}). It may have moved.")
    if status != 200:
        return Failure(f"{service} refused the request (HTTP {status}).{reason}")
    if is_page:
        return Failure(f"{service} sent a web page in place of the file. {LATER}")
    first, last = text.partition(b"\n")[0], text.rpartition(b"\n")[2]
    if not text or (not body.endswith(b"\n") and last.count(b",") < first.count(b",")):
        return Failure(f"{service}'s file was cut short. {LATER}", passing=True)
    return body


def _same_growth(old: Panel, new: Panel) -> bool:
    """Return whether two panels give the model the same growth rates, but for rounding."""
    tables = ("growth", "supporting", "grouped", "leading", *["target"] * (old.target is not None))
    pairs = [(getattr(old, each), getattr(new, each)) for each in tables]
    pairs += zip(old.parts[:2], new.parts[:2], strict=True) if old.parts and new.parts else []
    return all(np.shape(a) == np.shape(b) and np.allclose(a, b, 0, 1e-4, equal_nan=True) for a, b in pairs)
