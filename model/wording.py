"""Numbers and periods as the summary, the plots and the pages write them."""

import pandas as pd


def signed(value: float, digits: int = 2) -> str:
    return f"{value:+z.{digits}f}".replace("-", "−")


def percent(share: float) -> str:
    """Return a probability as a percentage. It is never 0% or 100%, which no model can know."""
    return "<1%" if share < 0.01 else ">99%" if share > 0.99 else f"{share:.0%}"


def joined(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def period_name(day: pd.Timestamp, months: int, short: bool = True) -> str:
    """Return the name of a period that is so many months long, such as Mar 2020 or 2020 Q1."""
    return (
        f"{day.year} Q{day.quarter}"
        if months == 3
        else f"{day.month_name()[: 3 if short else None]} {day.year}"
    )
