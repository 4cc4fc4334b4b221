"""What came, and what is coming: in full on the Nowcast, and in short on the Brief."""

from datetime import date, timedelta
from typing import Any

from dash import html

from ....data.periods import QUARTERLY
from ...errors import AppError
from ...reports.releases.came import NOTHING, came, reconstructed, total
from ...reports.releases.coming import coming
from ...reports.what_if import open_series
from ...reports.wording import chance, growth, real_words, signed, went
from ...store.editions import Caution
from ...store.releases import Calendar, Release
from ...web import controls
from ...web.view import View
from ...web.widgets import card, caution_spans, table
from .what_if import PERIOD, PREFIX

CAME, COMING = "What came", "What is coming"
_EFFECTS = "The last columns give each figure's effect, in percentage points."
WEEK = timedelta(days=7)
_SHOWN, _MOST_FOLDED = 10, 100  # rows


def choices(view: View) -> html.Div:
    view.shown["since"] = view.text("since") or ""
    spans = {"": "The last update", str(date.today() - WEEK): "A week ago"}
    return controls.bar(
        controls.segments(view, "since", "What came since", spans),
        controls.day_box(view, "since", "Or a day"),
    )


def what_came(view: View) -> html.Section:
    rows, words, _ = _came(view)
    words += _sums(view, rows)
    if not rows:
        return card(CAME, html.P(words))
    words += (
        f" {_EFFECTS} A new {view.frequency.period}'s first figure also moves the probability on to that "
        f"{view.frequency.period}, and its effect includes that step. {real_words(open_series(view.run))}"
    )
    short, folded = _largest(view, rows, _SHOWN)
    more = (
        rows if len(rows) <= _MOST_FOLDED else [row for row in rows if row.kind != "detail"][-_MOST_FOLDED:]
    )
    title = (
        f"All {len(rows)} rows" if more is rows else f"{len(more)} of the {len(rows)} rows. The CSV has all"
    )
    whole = (
        html.Details([html.Summary(title), _came_table(view, more, [])]) if len(short) < len(rows) else None
    )
    return card(CAME, _came_table(view, short, folded, rows), whole, how=words)


def what_is_coming(view: View) -> html.Section:
    overdue, ahead = _coming(view)
    late = caution_spans([Caution(words) for words in [_waiting(overdue, ahead)] if words], view)
    parts: list = [html.P(late, className="how"), _coming_table(view, ahead[:_SHOWN])]
    if later := ahead[_SHOWN:]:
        parts.append(
            html.Details([html.Summary(f"Later releases: {len(later)}"), _coming_table(view, later)])
        )
    if overdue:
        title = html.Summary(f"Due already, but not in these data: {len(overdue)}")
        unfolded = not any(row.words for row in ahead)
        parts.append(html.Details([title, _coming_table(view, overdue)], open=unfolded))
    links = [
        html.A("Add to your calendar (iCalendar)", href=view.link("releases.ics")),
        " · ",
        html.A("CSV of both tables, with every series", href=view.link("api/v1/releases.csv")),
    ]
    linked = " A linked figure opens its what-if, which estimates the model again and so can differ a little."
    how = (
        "The figure that the model expects, a typical surprise on the weak side, and that surprise's "
        f"effects in percentage points. Half of past surprises were smaller.{linked * view.live} "
        + _dating(view, overdue + ahead)
    )
    return card(COMING, *parts, html.P(links, className="how"), how=how)


def in_short(view: View, moved: str, count: int) -> list:
    """Return both tables for the Brief. They cover a week. `moved` says what the last update did."""
    rows, words, is_last = _came(view, date.today() - WEEK)
    overdue, ahead = _coming(view)
    soon = [row for row in ahead if _size(row) or "surprise" not in row.words] or ahead
    soon = [row for row in soon if row.released <= soon[0].released + WEEK]
    chosen = _largest(view, soon, count + (len(soon) > count))[0]
    how = "The effects are those of a typical surprise. " * any(map(_size, chosen))
    return [
        html.H3(CAME),
        html.P(f"{words} {moved if is_last else _sums(view, rows)} {_EFFECTS}", className="explain"),
        _came_table(view, *_largest(view, rows, count), notes=False) if rows else None,
        html.H3(COMING),
        html.P(f"{how}{_dating(view, chosen)} {_waiting(overdue, ahead)}", className="explain"),
        _coming_table(view, chosen),
    ]


def _came(view: View, default: date | None = None) -> tuple[list[Release], str, bool]:
    """Return the rows since the URL's day, a sentence on what they cover, and whether that is one update."""
    since, view.shown["since"] = None, (text := view.text("since") or "")
    try:
        since = date.fromisoformat(text) if text else None
    except ValueError:
        view.problems.append(AppError(f'The day "{text[:40]}" is not a date. Write it like 2026-09-14.'))
    if not (updates := came(view.monitor, view.run)):
        words = "No update is logged yet, so one is reconstructed from today's data. It starts from the "
        words += "data without each series' newest figure."
        return reconstructed(view.monitor, view.run), words, False
    every, last = [row for each in updates for row in each], updates[-1]
    rows = [row for row in every if row.released >= (since or default or date.max)]
    if since is None and len(rows) <= len(last):
        day = f"on {_day(last[0].released)}" if last else "in which no figure changed"
        return last, f"The last update, {day}.", True
    since = since or default or date.min
    if not rows:
        return [], f"No update has brought a figure since {_day(since)}.", False
    begins = f"; the log begins on {_day(every[0].released)}" * (since < every[0].released)
    return rows, f"The updates since {_day(since)}{begins}.", False


def _sums(view: View, rows: list[Release]) -> str:
    """Return sentences on the changes that the rows add up to."""
    now, said = view.run.glance, ""
    if now.nowcast is not None and any(row.nowcast_effect is not None for row in rows):
        was = growth(now.nowcast - total(rows, "nowcast_effect"), 2)
        was += next((f" for {row.words['quarter']}" for row in rows if "quarter" in row.words), "")
        said += f" The nowcast {went(was, growth(now.nowcast, 2))} for {QUARTERLY.name(now.quarter)}"
        said += ", at an annual rate."
    if now.probability is not None and any(row.probability_effect is not None for row in rows):
        was = now.probability - total(rows, "probability_effect")
        said += f" The recession probability {went(chance(was), chance(now.probability))}."
    return said


def _size(row: Release) -> float:
    """Return how much a row matters. A tenth of a point of growth counts like a point of probability."""
    return 10 * abs(row.nowcast_effect or 0) + 100 * abs(row.probability_effect or 0)


def _largest(view: View, rows: list[Release], count: int) -> tuple[list[Release], list[Release]]:
    """Return the rows that matter most, in their order, and the others that have effects."""
    rows = [row for row in rows if row.kind != "detail"]
    target = [spec.name for spec in view.panel.in_role("target")]  # its release is always shown
    ranked = sorted(rows, key=lambda row: (row.series not in target or row.kind == "revision", -_size(row)))
    kept = {id(row) for row in ranked[: count - (len(rows) > count)]}
    return [row for row in rows if id(row) in kept], [row for row in rows if id(row) not in kept]


def _came_table(
    view: View, rows: list[Release], folded: list[Release], every: list | None = None, notes: bool = True
) -> html.Div:
    lines = [
        [
            *_named(row, row.note * notes),
            "was " * (row.kind == "revision" and "expected" in row.words) + row.words.get("expected", ""),
            row.words.get("actual", ""),
            *_effects(view, row.nowcast_effect, row.probability_effect, row.quarter),
        ]
        for row in rows
    ]
    for name, own in ((f"{len(folded)} smaller effects", folded), (html.B("Total"), every)):
        if own:
            nowcast, probability = (
                total(own, each) if any(getattr(row, each) is not None for row in own) else None
                for each in NOTHING
            )
            lines.append(["", name, "", "", *_effects(view, nowcast, probability, None)])
    return table(CAME, ["Day", "Series", "Expected", "Actual", *_effect_names(view)], lines, 2)


def _coming(view: View) -> tuple[list[Release], list[Release]]:
    """Return the releases of the target and of the series that have a what-if: overdue ones, and the rest."""
    main = {spec.name for spec in (*open_series(view.run), *view.panel.in_role("target"))}
    today = date.today()
    rows = [row for row in coming(view.monitor, view.run, today) if row.series in main]
    return [row for row in rows if row.released < today], [row for row in rows if row.released >= today]


def _waiting(overdue: list[Release], ahead: list[Release]) -> str:
    """Return why some of the next releases have no expected figure, or an empty string if none is overdue."""
    some = "some of the" if any(row.words for row in ahead) else "the"
    return bool(overdue) * (
        f"For {len(overdue)} series, a figure that is already due is not in these data. Until an update "
        f"brings it, {some} next releases have no expected figure."
    )


def _coming_table(view: View, rows: list[Release]) -> html.Div:
    def linked(row: Release, field: str, typed: str) -> Any:
        if typed not in row.words or not view.live:
            return row.words.get(field, "")
        query = {PREFIX + row.series: row.words[typed], PERIOD + row.series: view.frequency.code(row.date)}
        return html.A(row.words[field], href=view.link("nowcast", **query), title=f"What if: {row.label}")

    lines = [
        [
            *_named(row, row.note * bool(row.words)),
            row.words.get("expected", "–"),
            linked(row, "surprise", "what_if"),
            *_effects(view, row.nowcast_effect, row.probability_effect, row.quarter),
            linked(row, "starts_call", "what_if_call"),
        ]
        for row in rows
    ]
    header = ["Day", "Series", "Expected", "Typical surprise", *_effect_names(view)]
    header += ["Would start a call"] * any("starts_call" in row.words for row in rows)
    width = len(header) if any(row.words for row in rows) else 2
    return table(COMING, header[:width], [line[:width] for line in lines], 2)


def _dating(view: View, rows: list[Release]) -> str:
    said = ["Days are from FRED's release calendar."] * (not all(row.approximate for row in rows))
    said += ["≈ marks an approximate day, from usual timing."] * any(row.approximate for row in rows)
    said += ["FRED's calendar could not be fetched."] * (not Calendar.of(view.monitor.home).complete)
    return " ".join(said + ["A recession call is in force."] * bool(view.run.glance.call))


def _effect_names(view: View) -> list[str]:
    return ["Nowcast"] * (view.run.glance.nowcast is not None) + ["Probability"]


def _effects(view: View, nowcast: float | None, probability: float | None, quarter: date | None) -> list:
    """Return the cells of the effects. One on another quarter than the leading one names it."""
    first, second = (
        "–" if each is None else signed(each) if round(each, 2) else "0.00"
        for each in (nowcast, probability and 100 * probability)
    )
    other = QUARTERLY.name(quarter)[-2:] if quarter and str(quarter) != view.run.glance.quarter else ""
    return [[first, html.Small(other)]] * (view.run.glance.nowcast is not None) + [second]


def _named(row: Release, note: str = "") -> list:
    period = row.period + f" (effects include {row.words.get('includes')})" * ("includes" in row.words)
    name = [row.label + ", revised" * (row.kind == "revision"), html.Small(period)]
    return [_day(row.released, row.approximate), [*name, note and html.Div(note, className="explain")]]


def _day(day: date, approximate: bool = False) -> str:
    year = f" {day.year}" * (abs(day - date.today()).days > 180)
    return f"{'≈ ' * approximate}{day:%a} {day.day} {day:%b}{year}"
