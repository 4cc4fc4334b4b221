"""Which transform suits a series, by what its id, title and unit say, and by how its figures behave."""

import re
from typing import NamedTuple

import pandas as pd

from ..catalog import US_SERIES
from ..errors import Message, option
from ..panel import Transform
from ..periods import Frequency, month_numbers
from ..readers.vocabulary import words_of
from .persistence import is_trending, persistence

DOING: dict[Transform, str] = {
    "log_diff": "its log difference is used",
    "diff": "its difference is used",
    "none": "it is used as it is",
}
# FRED-MD's codes: what each asks for, and our nearest.
_CODES: dict[int, tuple[str, Transform]] = {
    1: ("no transform", "none"),
    2: ("a difference", "diff"),
    3: ("a second difference", "diff"),
    4: ("the log of the level", "log_diff"),
    5: ("a log difference", "log_diff"),
    6: ("a second difference of logs", "log_diff"),
    7: ("the change in its growth rate", "log_diff"),
}
_APPLIED = (1, 2, 5)

# Matched against a series' `words_of`.
_YEAR_ON_YEAR = re.compile(
    r"\b(yoy|y/y|y-o-y|yy|pc1|ch1|gy|pch sm)\b|gysa?[mq]\b|[mq]659[sn]\b|year[ -](on|over|to)[ -]year"
    r"|(from|on|over|to) (a |the )?(year (ago|earlier)|previous year)|(same|corresponding) \w+ .{0,20}year"
    r"|(12|twelve)[ -]months? (\S+ )?(change|growth|rate)|annual (growth|(\S+ )?change|rate of change)"
    r"|vorjahr|glissement annuel|sur un an|interanual|(variacion|tasa) anual|tendenzial|homolog|前年同"
)
_GROWTH = re.compile(
    r"\b(mom|qoq|m/m|q/q|pch|pca|cch|cca|chg|g1|growth|change)\b|gpsa?[mq]\b|[mq]657[sn]\b"
    r"|month[ -](on|over|to)[ -]month|veranderung|wachstum|variation|variacion|variazion|croissance|前月比"
)
_RATE = re.compile(
    r"(?<![a-z])(?<!annual )(un)?rate\b|yield|spread|per ?cent|%|quote\b|taux|tas+[ao]\b|taxa|prozent|率"
    r"|^(gs\d+|tb\dms|fedfunds)\b|^(lrun|lrhu|lmunrr)|[mq]156[sn]\b|\b(pc act|pt lf|une rt)\b"
)
_UNEMPLOYMENT = re.compile(r"unemp|arbeitslos|chomage|desempl|disoccup")
_ANNUALISED = re.compile(r"annuali[sz]|annual rate|\b(saar|pca|cca|ar)\b|q225s|jahresrate|rythme annuel")
_LOG = re.compile(r"\b(natural log|log of|ln)\b| log$|^log ")


class Guess(NamedTuple):
    transform: Transform
    note: str = ""  # empty where nothing was guessed, or only that a plain level is one
    year_on_year: bool = False


def guess_transform(levels: pd.Series, code: int | None, about: str) -> Guess:
    """Return the likely transform, given FRED-MD's `code` and the title and unit in `about`."""
    name, positive = str(levels.name), bool((levels.dropna() > 0).all())
    if name in US_SERIES:
        return _beside_code(name, "diff" if US_SERIES[name].unit == "percent" else "log_diff", code)
    if code in _CODES and not (code == 1 and is_trending(levels)):
        nearest = _CODES[code][1]
        return _beside_code(name, "diff" if nearest == "log_diff" and not positive else nearest, code)
    guess = _by_words(levels, words_of(name, about)) or _by_figures(levels, positive)
    return _beside_code(name, guess.transform, code) if code in _CODES else guess


def guess_target_transform(levels: pd.Series, about: str) -> Guess:
    """Return a target's likely transform. Growth is annualised if its name or its usual size says so."""
    name, guess = str(levels.name), guess_transform(levels, None, about)
    if guess.year_on_year:
        return Guess(
            "diff", f"{name} is a year-on-year rate, from which no single quarter's growth can be told."
        )
    if name in US_SERIES or (guess.transform == "log_diff" and levels.median() > 20):
        return Guess("log_diff")
    if levels.min() > 0 and is_trending(levels):
        return guess
    annual = _ANNUALISED.search(words_of(name, about)) or levels.abs().median() > 1.5
    taken, other = ("at an annual rate", "none") if annual else ("not annualised", "annualised")
    note = Message(
        f"{name} is taken for quarterly percent growth, {taken}. If not, use ",
        option("transform", f"{name}={other}"),
        ".",
    )
    return Guess("annualised" if annual else "none", note)


def _beside_code(name: str, transform: Transform, code: int | None) -> Guess:
    if code not in _CODES or (code in _APPLIED and _CODES[code][1] == transform):
        return Guess(transform)
    asked = f"{name} has transform code {code}, {_CODES[code][0]}"
    return Guess(transform, f"{asked}. The model reads growth rates, so {DOING[transform]} instead.")


def _by_words(levels: pd.Series, words: str) -> Guess | None:
    """Return the transform that a series' title suggests, if its figures agree with that."""

    def guess(transform: Transform, kind: str) -> Guess:
        return Guess(
            transform, f"{levels.name} is {kind}, by its name, title or unit, so {DOING[transform]}."
        )

    low, high = levels.min(), levels.max()
    could_be_growth = low < 0 or not is_trending(levels)
    if _YEAR_ON_YEAR.search(words) and not is_trending(levels):
        return guess("none", "a year-on-year rate")._replace(year_on_year=True)
    if _GROWTH.search(words) and could_be_growth and persistence(levels) < 0.9:
        return guess("none", "a growth rate already")
    if _LOG.search(words) and high < 40:
        return guess("diff", "in logs already")
    in_percent = (_RATE.search(words) and high <= 100) or (_UNEMPLOYMENT.search(words) and high <= 35)
    return guess("diff", "a rate in percent") if in_percent and _is_level(levels, low > 0) else None


def _by_figures(levels: pd.Series, positive: bool) -> Guess:
    name, year = levels.name, Frequency.of(levels.index).a_year
    changes = levels.diff().rank()
    # What entered a year-on-year rate leaves it exactly a year later.
    echoes = changes.count() >= 5 * year and changes.nunique() > year and changes.autocorr(year) < -0.3
    if echoes and levels.min() < 0 < levels.max() and persistence(levels) > 0.5 and not is_trending(levels):
        return Guess("none", f"{name} behaves like a year-on-year rate, so {DOING['none']}.", True)
    if not _is_level(levels, positive):
        return Guess("none", f"{name} looks like a growth rate or a balance, so {DOING['none']}.")
    if positive:
        return Guess("log_diff")
    low = levels[levels <= 0]
    if not 0 < len(low) <= 0.02 * levels.count():
        return Guess("diff", f"{name} looks like a level that is not always positive, so {DOING['diff']}.")
    return Guess(
        "diff",
        f"{name} is {low.iloc[0]:g} in {Frequency.of(levels.index).code(low.index[0])}, which rules out "
        f"logs, so {DOING['diff']}. If that stands for a missing value, leave the cell empty.",
    )


def _is_level(levels: pd.Series, positive: bool) -> bool:
    # A short random walk looks less persistent than a long one; figures that are never negative are
    # seldom growth rates.
    threshold = 0.5 if positive else min(0.95, 1 - 15 / max(int(levels.count()), 30))
    without_seasons = levels - levels.groupby(month_numbers(levels.index) % 12).transform("mean")
    return max(persistence(levels), persistence(without_seasons)) >= threshold or is_trending(levels)
