"""The Kalman index, stored before the first training so that the first page is not empty."""

from dataclasses import dataclass

import pandas as pd

from ...data import Panel
from ...model.linear.prior import estimate_linear
from ...model.settings import Settings
from .home import Home
from .run_format import DAMAGE


@dataclass(frozen=True, eq=False)
class Preview:
    panel: Panel
    kalman: pd.Series


def save_preview(home: Home, panel: Panel, settings: Settings) -> None:
    kalman = estimate_linear(panel.growth, settings).prepare(panel.growth).kalman
    home.documents("preview")["kalman"] = {"panel": panel.to_dict(), "kalman": kalman.tolist()}


def has_preview(home: Home) -> bool:
    return bool(home.documents("preview").newest_first())


def load_preview(home: Home) -> Preview | None:
    stored = home.documents("preview").get("kalman")
    try:
        panel = Panel.from_dict(stored["panel"])
        return Preview(panel, pd.Series(stored["kalman"], index=panel.growth.index, name="kalman"))
    except DAMAGE:
        return None
