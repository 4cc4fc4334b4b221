"""What the keyless sources share: one file for everything, which nobody has looked at, so it is checked."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..errors import DataError, SourceError
from ..panel import Panel, SeriesSpec, transformed
from ..table import Table
from .http import LATER, Failure
from .source import Source

_ENDED = pd.DateOffset(months=12)  # behind the newest series
# In robust standard deviations. Claims have really moved by over eight while the index was calm.
_FAR, _CALM = {"index": 8, "supporting": 20}, 4
_SMALLEST_SPLICE = 3  # percent, in a period that had no such jump before
_WITHDRAWN = pd.DateOffset(months=3)  # by which a series may fall short and still be published


class Download(Source):
    name: str
    fetched_by_hand = False  # so that a person has had the chance to look at it
    smallest_new_base = 15  # percent: the jump in a new period that is taken for one

    @property
    @abstractmethod
    def by_hand(self) -> str:
        """The address at which a person gets the file."""

    @abstractmethod
    def _read(self) -> Table: ...

    @cached_property
    def table(self) -> Table:
        return self._read()

    def fetch(self, names: Sequence[str]) -> Table:
        with self.advising():
            return self.table

    def update(self, old: Panel, apply: Callable[[Table], Panel]) -> Panel:
        """A new base alone is no news, so it leaves the panel as it is."""
        with self.advising():
            self._check(old)
            new = apply(self.table)
            growth, supporting = new.growth, new.supporting
            for spec in old.series:
                if splice := self._splice(old, new, spec, growth):
                    raise DataError(splice)
            # A supporting series never blocks a reading: it keeps the figures held.
            spliced = {
                spec.name: self._splice(old, new, spec, growth.join(supporting[spec.name], how="outer"))
                for spec in old.in_role("supporting")
            }
            if left_out := [name for name in spliced if spliced[name]]:
                new = apply(replace(self.table, levels=self.table.levels.drop(columns=left_out)))
        rebased = [*filter(None, spliced.values()), *_rebased_as_a_whole(old, new)]
        same = _same(old.growth, new.growth) and _same(old.supporting, new.supporting)
        same = same and (old.target is None or _same(old.target, new.target))
        return replace(old, notes=tuple(rebased)) if same else replace(new, notes=(*new.notes, *rebased))

    @contextmanager
    def advising(self, how: str = "with --data FILE") -> Iterator[None]:
        try:
            yield
        except DataError as error:
            if self.fetched_by_hand:
                raise
            raise SourceError(
                f"{error} Nothing was changed. You can download the file by hand from {self.by_hand} and "
                f"give it {how}."
            ) from None

    def _check(self, old: Panel) -> None:
        names, name = [spec.name for spec in old.series], old.frequency.name
        self.table.check_readable(names)
        ends = _ends(self.table.levels.filter(names))
        held = _ends(old.levels)[ends.index]
        if (ends < held).sum() > 1 and not (ends > held).any():
            raise DataError(
                f"The file from {self.name} is older than the data held, which run to {name(old.dates[-1])}. "
                "Wait for a newer one."
            )
        for each in names:
            # One that trailed so far when the run was trained was chosen knowingly.
            trails = each in ends and ends[each] < ends.max() - _ENDED and held[each] >= held.max() - _ENDED
            if each not in ends or ends[each] < held[each] - _WITHDRAWN or trails:
                state = f"ends in {name(ends[each])}" if each in ends else "is missing"
                raise DataError(
                    f"{each} {state} in {self.name}'s file, and seems discontinued. If that lasts, "
                    f"{self.start_again}."
                )

    def _splice(self, old: Panel, new: Panel, spec: SeriesSpec, growth: pd.DataFrame) -> str | None:
        """Words for a change of base midway, which would pass for a shock. A real one moves the index too.

        `growth` is the new panel's: the index's series, and this one.
        """
        if spec.transform != "log_diff" or self.fetched_by_hand:
            return None
        before, after = (transformed(each.all_levels[spec.name], "log_diff") for each in (old, new))
        sizes = (growth - growth.median()).abs()
        sizes /= 1.48 * sizes.replace(0, np.nan).tail(120).median()
        alone = ~(sizes.drop(columns=spec.name).max(axis=1) > _CALM) & (sizes[spec.name] > _FAR[spec.role])
        revised = ((after - before).abs() > _SMALLEST_SPLICE) & (
            after.abs() > 2 * before.reindex(after.index).abs()
        )
        fresh = after[after.index > before.last_valid_index()]
        lasts = abs(fresh.sum() + before.tail(2).sum()) > self.smallest_new_base / 2  # unlike a strike
        jumped = (fresh.abs() > self.smallest_new_base).reindex(after.index, fill_value=False) & lasts
        doubtful = sizes.index[alone & (revised | jumped).reindex(sizes.index)]
        if doubtful.empty:
            return None
        return (
            f"{spec.name} jumps by {after[doubtful[0]]:+.0f}% in {old.frequency.name(doubtful[0])} in "
            f"{self.name}'s file, and seems rebased from there on. Wait for its whole history. If the jump "
            "is real, a file that you fetch yourself is taken as it is."
        )


def _rebased_as_a_whole(old: Panel, new: Panel) -> list[str]:
    ratios = (new.levels / old.levels)[[spec.name for spec in old.series if spec.transform == "log_diff"]]
    moved = ratios.columns[(ratios.median() - 1).abs() > 0.02]
    return [f"{name} is rebased, which leaves its growth as it is." for name in moved]


def csv_or_failure(service: str, status: int, body: bytes) -> bytes | Failure:
    text = body.strip()
    if status in (401, 403, 451):
        return Failure(f"{service} blocked the request (HTTP {status}), as it may do to any script.")
    if status != 200:
        return Failure(f"{service} has no such file (HTTP {status}). It may have moved.")
    if text.removeprefix(b"\xef\xbb\xbf").startswith(b"<"):
        return Failure(f"{service} sent a web page in place of the file. {LATER}")
    first, last = text.partition(b"\n")[0], text.rpartition(b"\n")[2]
    if not text or (not body.endswith(b"\n") and last.count(b",") < first.count(b",")):
        return Failure(f"{service}'s file was cut short. {LATER}", passing=True)
    return body


def _ends(levels: pd.DataFrame) -> pd.Series:
    return pd.Series({name: own.last_valid_index() for name, own in levels.items()}, dtype="M8[us]").dropna()


def _same(one: pd.DataFrame | pd.Series, other: pd.DataFrame | pd.Series | None) -> bool:
    return other is not None and one.shape == other.shape and np.allclose(one, other, 0, 1e-4, equal_nan=True)
