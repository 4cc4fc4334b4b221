"""Every choice that shapes a run, with its range and its explanation, and the presets."""

import math
import re
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from .errors import ModelError

Covariance = Literal["equal", "diagonal", "full"]
Blocks = tuple[tuple[str, str], ...]

# The paper chooses its blocks by hand and does not list them. These follow its description: a fifth of
# the data, from three eras, with 2008 in and 2020 out.
PAPER_BLOCKS: Blocks = (("1978-01", "1981-06"), ("1996-01", "1998-12"), ("2006-07", "2011-10"))

PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "broad": {"covariance": "equal"},
    "paper": {
        "covariance": "equal",
        "epochs": 1000,
        "cycle": 100,
        "learning_rate": 1e-4,
        "validation": PAPER_BLOCKS,
        "mask_extremes": False,
        "trend_half_life": 0,
        "spike_limit": 0,
        "projection_half_life": 0,
    },
    "wide": {"width": 16, "heads": 2, "hidden": 32},  # as accurate on sectors as the paper's size
}

# What runs did before each of these settings existed.
EARLIER = {"projection_half_life": 0}

_MEMBERS_BESIDE = 4  # of a wide index that is not the index itself
_LONGEST_BLOCKS = 3_000  # room for over a hundred
_MONTH = r"\d{4}-(?:0[1-9]|1[0-2])"


def _number(default: float, low: float, high: float, title: str, description: str) -> Any:
    return Field(default, ge=low, le=high, title=title, description=description)


class Settings(BaseModel):
    """A run's settings. The defaults are the `default` preset. Use `make_settings` for any other."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    preset: Literal["default", "broad", "paper", "wide"] = Field("default", title="Preset")
    prior_weight: float = _number(
        0.2,
        0,
        1,
        "Prior weight λ",
        "How hard training pulls toward the Kalman index: 0 is not at all, 1 copies it.",
    )
    lags: int = _number(9, 2, 36, "Lags", "How many recent periods the network sees at once.")
    members: int = _number(20, 1, 200, "Networks", "How many networks (members) are trained and averaged.")
    epochs: int = _number(
        16, 1, 5000, "Epochs", "The most passes that a network makes over the training data."
    )
    seed: int = _number(0, 0, 2**31 - 1, "Seed", "The same seed gives the same run.")
    covariance: Literal["blend", Covariance] = Field(
        "blend",
        title="Kalman prior",
        description="How the Kalman model treats errors. Blend is 70% one variance and 30% full covariance.",
    )
    validation: Blocks = Field(
        (),
        title="Validation blocks",
        description=(
            "Periods kept out of training, like 1996-01..1998-12, 2006-07..2011-10. If empty, a fifth of "
            "the sample is kept out, in three blocks."
        ),
    )
    learning_rate: float = _number(
        6e-3, 1e-6, 1, "Learning rate", "The largest step that the optimiser takes."
    )
    cycle: int = _number(
        40,
        1,
        5000,
        "Cycle",
        "Epochs between restarts of the learning rate. A network stops after this many without improving.",
    )
    warmup: float = _number(0.1, 0, 0.9, "Warm-up", "Share of a cycle over which the learning rate rises.")
    batch_size: int = _number(32, 4, 512, "Batch size", "Examples used in one training step.")
    dropout: float = _number(0.1, 0, 0.9, "Dropout", "Share of features switched off in training.")
    weight_decay: float = _number(0.01, 0, 1, "Weight decay", "Pulls weights toward zero (L2).")
    width: int = _number(32, 4, 256, "Embedding size", "Numbers that represent one figure (d_m).")
    heads: int = _number(4, 1, 16, "Heads", "Separate sets of attention weights in each encoder.")
    head_size: int = _number(8, 1, 64, "Head size", "Size of a query, key and value (d_k).")
    hidden: int = _number(64, 4, 1024, "Feed-forward size", "Width of the feed-forward layer (d_ff).")
    layers: int = _number(
        1, 1, 6, "Encoders in a stack", "Layers that estimate the index, and as many that forecast (H)."
    )
    encoding_scale: float = _number(
        0.5, 0.01, 1, "Encoding scale γ", "How strongly each figure is marked with its lag and its series."
    )
    trend_half_life: float = _number(
        10,
        0,
        100,
        "Trend half-life",
        "Years after which a figure counts half in its series' trend. 0 fixes the trend.",
    )
    spike_limit: float = _number(
        1.5,
        0,
        20,
        "Spike limit",
        "Cuts back a series that is this many standard deviations from the median series. 0 is no limit.",
    )
    projection_half_life: float = _number(
        2, 0, 100, "Projection half-life", "Periods in which forecasts fade halfway to trend; 0 is no fading."
    )
    mask_extremes: bool = Field(
        True,
        title="Set extreme months aside",
        description="Keeps months like April 2020 out of the scale and the Kalman estimate.",
    )

    @field_validator("validation", mode="before")
    @classmethod
    def _read_blocks(cls, value: Any) -> Any:
        try:
            parts = re.split("[,;]", value) if isinstance(value, str) else ["..".join(pair) for pair in value]
        except TypeError:
            parts = [str(value)]
        blocks = []
        for part in filter(str.strip, parts):
            found = re.fullmatch(rf"\s*({_MONTH})\s*(?:\.\.|to|–)\s*({_MONTH})\s*", part)
            if not found or found[1] > found[2]:
                raise ValueError(f'"{part.strip()}" is not a range of months like 2006-07..2011-10')
            blocks.append(found.groups())
        return sorted(blocks)

    @property
    def is_wide(self) -> bool:
        return self.preset == "wide"

    def for_wide_index(self) -> "Settings":
        """Return the settings of the wide index that is carried beside an index with these."""
        epochs = min(self.epochs, make_settings("wide").epochs)
        members = min(self.members, _MEMBERS_BESIDE)
        return make_settings("wide", members=members, epochs=epochs, lags=self.lags, seed=self.seed)

    def for_warm_start(self) -> "Settings":
        """Return the settings for a start from trained weights: one short cycle at a low rate."""
        epochs = math.ceil(min(self.epochs, self.cycle) / 8)
        return self.model_copy(update={"epochs": epochs, "learning_rate": self.learning_rate / 8})

    def differences(self, other: "Settings") -> dict[str, Any]:
        """Return the settings, with this object's values, in which the other differs."""
        return {name: value for name, value in self if value != getattr(other, name)}


class SettingsError(ModelError):
    """Raised for invalid settings. `problems` holds a message for each."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {problem}" for name, problem in problems.items()))
        self.problems = problems


def make_settings(preset: str = "default", **changes: Any) -> Settings:
    """Return a preset with some settings changed. None leaves a setting as the preset has it."""
    if preset not in PRESETS:
        raise SettingsError({"preset": f'"{preset}" is not one of {", ".join(PRESETS)}.'})
    given = {name: value for name, value in changes.items() if value is not None}
    if len(str(given.get("validation"))) > _LONGEST_BLOCKS:
        raise SettingsError({"validation": f"Too long: the limit is {_LONGEST_BLOCKS:,} characters."})
    try:
        return Settings.model_validate({"preset": preset, **PRESETS[preset], **given})
    except ValidationError as error:
        problems = {str(problem["loc"][0]): _explain(problem) for problem in error.errors()}
        raise SettingsError(problems) from None


def bounds(name: str) -> tuple[float, float]:
    low, high = Settings.model_fields[name].metadata[:2]
    return low.ge, high.le


def blocks_text(blocks: Blocks) -> str:
    return ", ".join(f"{first}..{last}" for first, last in blocks)


def _explain(problem: Any) -> str:
    field = Settings.model_fields.get(problem["loc"][0])
    if field is None:
        return f"There is no such setting. Choose from {', '.join(Settings.model_fields)}."
    if field.annotation in (int, float):
        low, high = bounds(problem["loc"][0])
        kind = "whole number" if field.annotation is int else "number"
        return f"Must be a {kind} from {low:,} to {high:,}."
    return problem["msg"].removeprefix("Value error, ") + "."
