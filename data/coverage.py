"""What a panel covers, series by series."""

import html
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .periods import month_numbers

if TYPE_CHECKING:
    from .panel import Panel


def coverage(panel: "Panel") -> pd.DataFrame:
    """For each series, its `first` and `last` period and the number of periods missing between: `gaps`."""
    rows, levels = {}, panel.all_levels
    for spec in panel.all_series:
        dates = levels[spec.name].dropna().index
        steps = np.diff(month_numbers(dates)) // panel.frequency_of(spec).months
        rows[spec.name] = dates[0], dates[-1], int((steps - 1).sum())
    return pd.DataFrame.from_dict(rows, "index", columns=["first", "last", "gaps"]).rename_axis("series")


def series_html(panel: "Panel") -> str:
    """Return the series and the notes for a notebook, in a box that scrolls and takes no $ for TeX."""
    specs = pd.DataFrame(map(asdict, panel.all_series), [spec.name for spec in panel.all_series])
    ends = coverage(panel)[["first", "last"]].map(panel.frequency.code)
    table = specs[["label", "role", "transform", "sign"]].join(ends).to_html(border=0)
    about = html.escape(f"Panel of {len(specs)} {panel.frequency} series. Source: {panel.source.description}")
    box = f'<div style="max-height: 26em; overflow: auto">{table}</div>'
    notes = "".join(f"<p><small>{html.escape(note)}</small></p>" for note in panel.notes)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{about}</p>{box}{notes}</div>'
