"""What came, and what is coming: in full on the Nowcast, and in short on the Brief."""

from datetime import date, timedelta
from typing import Any

from dash import html

from ....data.periods import QUARTERLY
from ...errors import AppError
from ...reports.nowcast import growth
from ...reports.releases.came import NOTHING, came, reconstructed, total
from ...reports.releases.coming import coming
from ...reports.what_if import open_series
from ...reports.wording import chance, signed
from ...store.releases import Calendar, Release
from ...web import controls
from ...web.view import View
from ...web.widgets import card, nav_link, table
from .what_if import PERIOD, PREFIX

CAME, COMING = "What came", "What is coming"
WEEK = timedelta(days=7)
_SHOWN, _MOST_FOLDED = 10, 300  # rows


def choices(view: View) -> html.Div:
    view.shown["since"] = view.text("since") or ""
    spans = {"": "The last update", str(date.today() - WEEK): "A week ago"}
    return controls.bar(
        controls.segments(view, "since", "What came since", spans),
        controls.day_box(view, "since", "Or a day"),
    )


def what_came(view: View) -> html.Section:
    rows, words = _came(view)
    words += (
        " Effects are in percentage points. Figures are added in turn, so the first for a new period also "
        "carries the probability on to that period."
    )
    more = f"Every figure: {len(rows)} rows" + f", of which {_MOST_FOLDED} here" * (len(rows) > _MOST_FOLDED)
    whole = html.Details([html.Summary(more), _came_table(view, rows[-_MOST_FOLDED:], [])])
    short, folded = _largest(view, rows, _SHOWN)
    shown = (
        [_came_table(view, short, folded, rows), whole if len(short) < len(rows) else None] if rows else []
    )
    return card(CAME, *shown, how=words if rows else words.partition(" Effects")[0])


def what_is_coming(view: View) -> html.Section:
    overdue, ahead = _coming(view)
    parts: list = [_coming_table(view, ahead[:_SHOWN])]
    if later := ahead[_SHOWN:]:
        parts.append(
            html.Details([html.Summary(f"Later releases: {len(later)}"), _coming_table(view, later)])
        )
    if overdue:
        title = html.Summary(f"Due already, but not in these data: {len(overdue)}")
        advice = [nav_link("Update the data", view.link("data")), ", or type a figure into its what-if."]
        shown = [title, html.P(advice * view.live, className="how"), _coming_table(view, overdue)]
        parts.append(html.Details(shown, open=not any(row.words for row in ahead)))
    links = [
        html.A("Add to your calendar (iCalendar)", href=view.link("releases.ics")),
        " · ",
        html.A("CSV of both tables, with every series", href=view.link("api/v1/releases.csv")),
    ]
    how = (
        "The figure that the model expects, and what a typical surprise would do, in percentage points. Half "
        f"of past surprises were smaller.{' A linked figure opens its what-if.' * view.live} "
        + _dating(view, overdue + ahead)
    )
    return card(COMING, *parts, html.P(links, className="how"), how=how)


def in_short(view: View, count: int) -> list:
    """Return both tables for the Brief. By default, what came covers the last week."""
    rows, words = _came(view, date.today() - WEEK)
    overdue, ahead = _coming(view)
    soon = [row for row in ahead if row.released <= ahead[0].released + WEEK]
    chosen = sorted(soon, key=lambda row: (bool(row.expected) and row.surprise is None, _size(row)))[-count:]
    late = f" {len(overdue)} figures are due already, but not in these data." * bool(overdue)
    how = f"The main releases, and the effect of a typical surprise. {_dating(view, chosen)}{late}"
    return [
        html.H3(CAME),
        html.P(words, className="explain"),
        _came_table(view, *_largest(view, rows, count), notes=False) if rows else None,
        html.H3(COMING),
        html.P(how, className="explain"),
        _coming_table(view, [row for row in soon if row in chosen]),
    ]


def _came(view: View, default: date | None = None) -> tuple[list[Release], str]:
    """Return the rows since the URL's day, and sentences on what they cover and add up to."""
    since, view.shown["since"] = None, (text := view.text("since") or "")
    try:
        since = date.fromisoformat(text) if text else None
    except ValueError:
        view.problems.append(AppError(f'The day "{text[:40]}" is not a date. Write it like 2026-09-14.'))
    if not (updates := came(view.monitor, view.run)):
        rows = reconstructed(view.monitor, view.run)
        words = (
            "No update has been logged yet, so this is reconstructed from today's data: each series' newest"
        )
        return rows, f"{words} figure, on about its usual day.{_sums(view, rows)}"
    every = [row for each in updates for row in each]
    if since is None and not (default and any(row.released >= default for row in every)):
        day = f", on {_day(updates[-1][0].released)}" if updates[-1] else ", in which no figure changed"
        return updates[-1], f"The last update{day}.{_sums(view, updates[-1])}"
    since = since or default or date.min
    rows, first = [row for row in every if row.released >= since], every[0].released if every else since
    words = (
        f"The updates since {_day(since)}" if rows else f"No update has brought a figure since {_day(since)}"
    )
    return rows, f"{words}{f'; the log begins on {_day(first)}' * (since < first)}.{_sums(view, rows)}"


def _sums(view: View, rows: list[Release]) -> str:
    now, said = view.run.glance, ""
    if now.nowcast is not None and any(row.nowcast_effect is not None for row in rows):
        was = growth(now.nowcast - total(rows, "nowcast_effect"), 2)
        said += f" The nowcast went from {was} to {growth(now.nowcast, 2)} for {QUARTERLY.name(now.quarter)}."
    if now.probability is not None and rows:
        was, has = chance(now.probability - total(rows, "probability_effect")), chance(now.probability)
        move = f"stayed {'at ' * has[0].isdigit()}{has}" if was == has else f"went from {was} to {has}"
        said += f" The recession probability {move}."
    return said


def _size(row: Release) -> float:
    """Return how much a row matters. A tenth of a point of growth counts like a point of probability."""
    return 10 * abs(row.nowcast_effect or 0) + 100 * abs(row.probability_effect or 0)


def _largest(view: View, rows: list[Release], count: int) -> tuple[list[Release], list[Release]]:
    """Return the rows that matter most, in their order, and the others that have effects."""
    rows = [row for row in rows if row.kind != "detail"]
    target = [(spec.name, "release") for spec in view.panel.in_role("target")]
    ranked = sorted(rows, key=lambda row: ((row.series, row.kind) not in target, -_size(row)))
    kept = {id(row) for row in ranked[: count - (len(rows) > count)]}
    return [row for row in rows if id(row) in kept], [row for row in rows if id(row) not in kept]


def _came_table(
    view: View, rows: list[Release], folded: list[Release], every: list | None = None, notes: bool = True
) -> html.Div:
    lines = [
        [
            _day(row.released, row.approximate),
            [
                row.label + ", revised" * (row.kind == "revision"),
                html.Div(row.note * notes, className="explain"),
            ],
            row.period,
            "was " * (row.kind == "revision" and bool(row.words)) + row.words.get("expected", ""),
            row.words.get("actual", ""),
            *_effects(view, row.nowcast_effect, row.probability_effect),
        ]
        for row in rows
    ]
    for name, own in ((f"{len(folded)} smaller effects", folded), (html.B("Total"), every)):
        if own:
            lines.append(["", name, "", "", "", *_effects(view, *(total(own, each) for each in NOTHING))])
    return table(CAME, ["Day", "Series", "Period", "Expected", "Actual", *_effect_names(view)], lines, 3)


def _coming(view: View) -> tuple[list[Release], list[Release]]:
    """Return the releases of the target and of the series that have a what-if: overdue ones, and the rest."""
    today, main = (
        date.today(),
        {spec.name for spec in (*open_series(view.run), *view.panel.in_role("target"))},
    )
    rows = [row for row in coming(view.monitor, view.run, today) if row.series in main]
    return [row for row in rows if row.released < today], [row for row in rows if row.released >= today]


def _coming_table(view: View, rows: list[Release]) -> html.Div:
    def linked(row: Release, field: str, typed: str) -> Any:
        if typed not in row.words or not view.live:
            return row.words.get(field, "")
        query = {PREFIX + row.series: row.words[typed], PERIOD + row.series: view.frequency.code(row.date)}
        return html.A(row.words[field], href=view.link("nowcast", **query), title=f"What if: {row.label}")

    lines = []
    for row in rows:
        effects: list = _effects(view, row.nowcast_effect, row.probability_effect)
        if row.quarter and str(row.quarter) != view.run.glance.quarter:
            effects[0] = [effects[0], html.Small(QUARTERLY.name(row.quarter).split()[1])]
        figures = [row.words.get("expected", "–"), linked(row, "surprise", "what_if"), *effects]
        call = linked(row, "starts_call", "what_if_call")
        lines.append([_day(row.released, row.approximate), row.label, row.period, *figures, call])
    header = ["Day", "Series", "Period", "Expected", "Typical surprise", *_effect_names(view)]
    header += ["Starts a recession call"] * any("starts_call" in row.words for row in rows)
    width = len(header) if any(row.words for row in rows) else 3
    return table(COMING, header[:width], [line[:width] for line in lines], 3)


def _dating(view: View, rows: list[Release]) -> str:
    said = ["Days are from FRED's release calendar."] * (not all(row.approximate for row in rows))
    said += ["A day with ≈ is approximate, from the series' usual timing."] * any(
        row.approximate for row in rows
    )
    said += ["FRED's calendar could not be fetched."] * (not Calendar.of(view.monitor.home).complete)
    return " ".join(said + ["A recession call is in force."] * bool(view.run.glance.call))


def _effect_names(view: View) -> list[str]:
    return ["Nowcast"] * (view.run.glance.nowcast is not None) + ["Probability"]


def _effects(view: View, nowcast: float | None, probability: float | None) -> list[str]:
    values = [nowcast] * (view.run.glance.nowcast is not None) + [probability and 100 * probability]
    return ["–" if each is None else signed(each) if round(each, 2) else "0.00" for each in values]


def _day(day: date, approximate: bool = False) -> str:
    year = f" {day.year}" * (abs(day - date.today()).days > 180)
    return f"{'≈ ' * approximate}{day:%a} {day.day} {day:%b}{year}"
