"""The terms that the pages use, each with its meaning. Sentences on the pages link to them."""

import re

from ...model.regimes.calls import CALL_IN_WORDS

TERMS = {
    "Attention": (
        "The weights with which the Transformer mixes its inputs. They show where it looked, not which way "
        "a figure pushed the index. State Attention is used to estimate the index, and Measurement "
        "Attention to forecast the series. A network has several sets of these weights, called heads."
    ),
    "AUROC": (
        "The chance that a period of recession gets a higher probability than a period of expansion. 1 is "
        "perfect, and 0.5 is no better than guessing."
    ),
    "Backtest": (
        "A replay of history in which the model sees only what had been published by each date. One in "
        "pseudo real time uses today's revised figures, which flatters the model."
    ),
    "Brier score": "The mean squared error of a probability. 0 is perfect, and lower is better.",
    "Breadth": "The share of series that are worse than three months before, as higher unemployment is.",
    "Contribution": "The part of the index that is due to one series. The contributions add up to the index.",
    "Ensemble": (
        "The networks whose average is the index. Each, called a member, is trained from a different "
        "random start. Their spread is not a confidence band."
    ),
    "Epoch": "One pass through the data in training.",
    "Final sales to private domestic purchasers": (
        "Consumption, business investment and housing together. It leaves out the parts of GDP that swing "
        "most, so analysts quote its growth as the underlying rate."
    ),
    "First reading": "The first estimate for a period, made before later data and revisions came in.",
    "Index": (
        "The growth that the series have in common, in standard deviations. Zero is trend growth, and "
        "in recessions it stays near −1 or below. The scale leaves out extreme periods, such as spring 2020."
    ),
    "Kalman": (
        "The index from a standard linear factor model, estimated with the Kalman filter. It is our "
        "benchmark, and also the prior: the first guess toward which training pulls the Transformer."
    ),
    "Leading series": "A series that tends to turn early. It informs the outlook, and not the index.",
    "Monitor": "One economy or set of series that you follow, with its own data, runs and updates.",
    "Nowcast": "An estimate of a quarter's growth, usually of GDP, made before the official figure is out.",
    "Probit": "A regression for the chance of an event, such as a recession.",
    "Provisional": "A period for which some series are not out yet, so the model estimates them.",
    "Recession call": f"Cyclescope's yes-or-no verdict that a recession is under way. {CALL_IN_WORDS}",
    "Regime network": (
        "A second neural network, trained on simulated economies. Together with the index it gives the "
        "recession probability. It reads the index's series and any supporting series, which are those "
        "that inform the probability and the nowcast but not the index."
    ),
    "RMSE": "Root mean squared error: the typical size of a miss. Lower is better.",
    "Run": "A trained model, stored with its data and results. The pages show the active run.",
    "Sector": (
        "A group of related series, such as jobs, pooled into one figure a period. A series counts for more "
        "the more closely it has followed the business cycle."
    ),
    "Transformer": "The neural network that estimates Cyclescope's index, after Snellman (2026).",
    "Validation": "Periods kept out of training. Forecast errors on them decide when training stops.",
    "Vintage": "The data as they stood on a past date, before later revisions.",
    "Wide index": "The index that the same kind of Transformer makes of sectors, and so of many more series.",
    "Yield curve": (
        "A long interest rate less a short one; for the US, the 10-year Treasury yield less the 3-month bill "
        "rate. When it is below zero the curve is called inverted."
    ),
}
_EVERYDAY = ("Index", "Run", "Sector")  # too frequent to link
_MENTION = re.compile(rf"\b({'|'.join(term for term in TERMS if term not in _EVERYDAY)})s?\b", re.IGNORECASE)
_BY_LOWER_CASE = {term.lower(): term for term in TERMS}


def first_mentions(words: str) -> list[tuple[str, str | None]]:
    """Split a text into pieces, each with the term that it is the first to mention, or else None."""
    pieces: list[tuple[str, str | None]] = []
    end = 0
    for found in _MENTION.finditer(words):
        term = _BY_LOWER_CASE.get(found[1].lower())
        if term and all(term != seen for _, seen in pieces):
            pieces += [(words[end : found.start()], None), (found[0], term)]
            end = found.end()
    return [*pieces, (words[end:], None)]
