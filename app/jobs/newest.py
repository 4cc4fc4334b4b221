"""The one place that decides which data are a monitor's newest.

They are the active run's, so a rollback stands. A series that the active run lacks has the figures of the
last active run that had it.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import chain

from ...data import Panel
from ...data.additions import with_series_for_parts
from ...data.catalog import US_TARGET
from ...data.panel import SeriesSpec, growth_of
from ...data.prepare.building import why_unusable
from ...data.prepare.screening import Rulings
from ...data.prepare.updates import as_published, with_series
from ...data.prepare.vintages import extended
from ...data.recessions import NBER_NAME
from ...data.sources.files import Imported
from ..store.records import move_together


def with_newest(
    panel: Panel,
    stored: Iterable[Panel],
    given: Collection[str] = (),
    fresh: bool = False,
    rulings: Rulings | None = None,
) -> Panel:
    """Return the panel with each series' newest figures: its own, or those of the first stored panel with it.

    The series in `given` are from the user's own files, and stay as they are. Where both end in the same
    period, the stored figures count as the newer, unless the panel is `fresh` from its source.
    """
    panel, taken, sources, breaks, stored = as_published(panel), {}, {}, {}, iter(stored)
    if not fresh and US_TARGET not in given and (active := next(stored, None)):
        # Updates add series for GDP's parts that the snapshot lacks.
        panel, stored = with_series_for_parts(panel, active.all_levels), chain([active], stored)
    own, first, chronology = panel.received_levels, None, panel.chronology
    received = cache(lambda held: held.received_levels)
    for spec, held in _holders(panel, stored, given):
        if first is None and held.to_dict() == panel.to_dict():
            return panel
        first, theirs = first or held, received(held)[spec.name]
        breaks[spec.name] = next(each.breaks for each in held.all_series if each.name == spec.name)
        ahead = own[spec.name].dropna().index > theirs.dropna().index[-1]
        withdrawn = ahead.sum() == 1 and held.dates[-1] >= panel.dates[-1]
        older = theirs.dropna().index[-1] > own[spec.name].dropna().index[-1]
        if older or (not fresh and (withdrawn or not ahead.any())):
            levels = extended(theirs.to_frame(), own[[spec.name]]).iloc[:, 0][panel.dates[0] :]
            if not why_unusable(spec, levels, panel.frequency):
                taken[spec.name], sources[spec.name] = levels, held.source_of(spec.name)
    if first is None:
        return panel
    if chronology and chronology.name == NBER_NAME:
        chronology = Imported(first).nber(chronology)
    joined = replace(panel.with_breaks(breaks), chronology=chronology)
    # The panel's own figures have been screened, or else the user has vouched for them.
    vouched = set(own.columns) - set(taken) - {each.series for each in panel.held_out}
    accept, bridge = (rulings.accept, rulings.bridge) if rulings else ((), ())
    newest = with_series(joined, own, taken, sources, first, Rulings({*vouched, *accept}, bridge))
    notes = [note for note in panel.notes if "held out" not in note and "are in use" not in note]
    return replace(newest, notes=tuple(dict.fromkeys([*notes, *newest.notes])))


def _holders(
    panel: Panel, stored: Iterable[Panel], given: Collection[str]
) -> Iterator[tuple[SeriesSpec, Panel]]:
    """Yield each series of the panel with the first stored panel that holds it."""
    wanted = [spec for spec in panel.all_series if spec.name not in given]
    for held in map(as_published, stored):
        for spec in [each for each in wanted if _is_in(each, panel, held)]:
            wanted.remove(spec)
            yield spec, held
        if not wanted:
            return


def _is_in(spec: SeriesSpec, panel: Panel, held: Panel) -> bool:
    """Return whether the panel holds this same series. Names are not enough: all have "production"."""
    if spec.name not in [each.name for each in held.all_series] or held.frequency != panel.frequency:
        return False
    one, other = (growth_of(each.levels_of(spec), spec) for each in (panel, held))
    return one.equals(other) or move_together(one, other)
