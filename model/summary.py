"""A fit in a few tables, as text for a terminal and as HTML for a notebook."""

import html
import textwrap
from typing import TYPE_CHECKING, Any

import pandas as pd

from .diagnostics import collapsed_members, ended_series, one_step_errors
from .inputs import PanelLike
from .nowcast.quarters import leading
from .regimes.calls import open_call
from .settings import blocks_text, make_settings
from .transformer.attention import series_shares
from .wording import percent, period_name

if TYPE_CHECKING:
    from .results import Results

_Table = tuple[str, pd.DataFrame | dict[str, str], str]  # a title, figures or facts, and a note
_WIDTH = 88
_MAIN_SETTINGS = ("members", "lags", "epochs", "prior_weight", "covariance", "seed")


class Summary(str):
    """Text to print, which a notebook shows as tables."""

    html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


def credit_of(data: Any) -> str:
    """Return the sources of a panel's figures. Growth rates alone name none."""
    panel: Any = data
    sources = [panel.source, *panel.other_sources.values()] if isinstance(data, PanelLike) else []
    return "; ".join(dict.fromkeys(each.description for each in sources))


def summarise(results: "Results", brief: bool = False) -> Summary:
    middle = [] if brief else [*_series(results), _fit(results)]
    texts, blocks = [], []
    for title, content, note in [_sample(results), *middle, _latest(results)]:
        if isinstance(content, dict):
            table = pd.Series(content).to_frame()
            body = "\n".join(f"{name:<{max(map(len, content))}}  {said}" for name, said in content.items())
        else:
            table, body = content, content.to_string(float_format="{:.3f}".format, na_rep="–")
        texts.append("\n".join([title, "=" * _WIDTH, body, *textwrap.wrap(note, _WIDTH)]))
        cells = table.to_html(header=table is content, float_format="{:.3f}".format, na_rep="–", border=0)
        blocks.append(
            f"<p><b>{title}</b></p>{cells}" + f"<p><small>{html.escape(note)}</small></p>" * bool(note)
        )
    summary = Summary("\n\n".join(texts))
    summary.html = f'<div class="tex2jax_ignore mathjax_ignore">{"".join(blocks)}</div>'  # $ is not TeX
    return summary


def _sample(results: "Results") -> _Table:
    model, inputs, settings = results.model, results.inputs, results.settings
    first, last = (period_name(day, inputs.months) for day in results.dates[[0, -1]])
    shown = dict.fromkeys([*_MAIN_SETTINGS, *settings.differences(make_settings(settings.preset))])
    counts = {"supporting": inputs.supporting, "leading": inputs.leading, "in a wide index": inputs.grouped}
    others = [f"{frame.shape[1]} {role}" for role, frame in counts.items() if frame.shape[1]]
    own = f"{len(model.names)} in the index" + f", as {len(model.columns)} sectors" * bool(model.pooling)
    facts = {
        "Sample": f"{first} to {last}, {len(results.dates)} {'quarters' if inputs.months == 3 else 'months'}",
        "Series": ", ".join([own, *others]),
        "Preset": settings.preset,
        "Settings": ", ".join(f"{name}={getattr(settings, name)}" for name in shown if name != "validation"),
        "Validation": blocks_text(model.blocks),
    }
    failed = f"Training failed for {len(collapsed_members(results))} of {settings.members} networks."
    advice = " Fit again with more epochs, a higher prior weight or a lower learning rate."
    return "Transformer coincident index", facts, (failed + advice) * bool(collapsed_members(results))


def _series(results: "Results") -> list[_Table]:
    model, (kind, kalman) = results.model, next(iter(results.model.linear.filters.items()))
    attention = series_shares(results.attention_of("state")).mean(axis=0)
    columns = {
        "Loading": kalman.loadings,
        "Share": _shares(results.input_contributions),
        "Attention": attention,
    }
    note = (
        f"Loading is on the Kalman factor ({kind} covariance). Share is the part of all contributions to the "
        "index, by size. Attention is the mean share of State Attention."
    )
    if not (pooling := model.pooling):
        return [("Series", pd.DataFrame(columns, _names(results, model.columns)), note)]
    shares = _shares(results.contributions[[*pooling.groups, "baseline"]])
    columns_of_series = {"Sector": [*pooling.groups.values()], "Loading": pooling.loadings, "Share": shares}
    series = pd.DataFrame(columns_of_series, _names(results, [*pooling.groups]))
    return [
        ("Sectors", pd.DataFrame(columns, model.columns), note),
        ("Series", series, "Loading is on the first principal component of all series; the largest is 1."),
    ]


def _fit(results: "Results") -> _Table:
    errors = one_step_errors(results)
    table = pd.concat([errors.set_axis(_names(results, [*errors.index])), errors.mean().to_frame("Mean").T])
    note = (
        "Mean absolute error one period ahead on the validation blocks, in standard deviations. The same "
        "blocks decided when training stopped, which flatters the Transformer. The rank correlation of the "
        f"index with the Kalman index is {results.index.rank().corr(results.kalman.rank()):.3f}."
    )
    return "Fit beside the Kalman model", table, note


def _latest(results: "Results") -> _Table:
    now, then = (
        period_name(each[-1], results.inputs.months) for each in (results.dates, results.probability_dates)
    )
    provisional = ", provisional" * bool(results.provisional.iloc[-1])
    index, kalman = results.index.iloc[-1], results.kalman.iloc[-1]
    facts = {f"Index, {now}": f"{index:+z.2f} (Kalman {kalman:+z.2f}){provisional}"}
    if (chances := results.probability) is not None:
        call = ", and a recession is called" * bool(open_call(chances))
        facts[f"Recession probability, {then}"] = percent(chances.iloc[-1]) + call
    if results.outlook is not None:
        facts["Recession within 12 months"] = percent(results.outlook["within_12"].iloc[-1])
    if (table := results.open_nowcasts) is not None:
        for day, row in zip(leading(table).index, leading(table).to_dict("records"), strict=True):
            said = "{nowcast:z.1f}% annualised (68% band: {lower_68:z.1f}% to {upper_68:z.1f}%)"
            facts[f"Nowcast, {period_name(day, 3)}"] = said.format_map(row)
    held_out = [
        f"The figure of {name} for {period_name(pd.Timestamp(day), results.inputs.months)} is held out as "
        f"too wild to believe. If it is real, pass accept=[{name!r}] to load_panel."
        for name, day in results.inputs.notes.held_out.items()
    ]
    return "Latest reading", facts, " ".join([*held_out, *ended_series(results)])


def _shares(contributions: pd.DataFrame) -> list[float]:
    sizes = contributions.iloc[:, :-1].abs().sum()  # the last is the baseline
    return (sizes / sizes.sum()).tolist()


def _names(results: "Results", names: list) -> list[str]:
    return [
        str(name) if (label := results.inputs.label(name)) == str(name) else f"{label} ({name})"
        for name in names
    ]
