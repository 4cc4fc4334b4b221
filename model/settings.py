"""Every choice that shapes a run, with its range and its explanation, and the three presets."""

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
}

# What runs did before each of these settings existed.
EARLIER = {"projection_half_life": 0}

_LONGEST_BLOCKS = 3_000  # room for over a hundred
_MONTH = r"\d{4}-(?:0[1-9]|1[0-2])"


def _number(default: float, low: float, high: float, title: str, description: str) -> Any:
    return Field(default, ge=low, le=high, title=title, description=description)


class Settings(BaseModel):
    """The defaults are the `default` preset. Use `make_settings` for any other."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    preset: Literal["default", "broad", "paper"] = Field("default", title="Preset")
    prior_weight: float = _number(
        0.2, 0, 1, "Prior weight λ", "0 trains on forecast errors alone; 1 copies the prior."
    )
    lags: int = _number(9, 2, 36, "Lags", "Periods that the network sees at once.")
    members: int = _number(20, 1, 200, "Members", "Networks trained from different starts and averaged.")
    epochs: int = _number(16, 1, 5000, "Epochs", "Most passes over the training data for a member.")
    seed: int = _number(0, 0, 2**31 - 1, "Seed", "The same seed gives the same run.")
    covariance: Literal["blend", Covariance] = Field(
        "blend",
        title="Kalman prior",
        description="The covariance of the series' errors. Blend is 70% one variance and 30% full.",
    )
    validation: Blocks = Field(
        (),
        title="Validation blocks",
        description="Like 1996-01..1998-12, 2006-07..2011-10. Empty holds out a fifth, from three eras.",
    )
    learning_rate: float = _number(6e-3, 1e-6, 1, "Learning rate", "AdamW's step at the top of each cycle.")
    cycle: int = _number(
        40,
        1,
        5000,
        "Cycle",
        "Epochs between restarts of the learning rate; also the early-stopping patience.",
    )
    warmup: float = _number(0.1, 0, 0.9, "Warm-up", "Share of a cycle over which the learning rate rises.")
    batch_size: int = _number(32, 4, 512, "Batch size", "Windows in one gradient step.")
    dropout: float = _number(0.1, 0, 0.9, "Dropout", "Share of features switched off in training.")
    weight_decay: float = _number(0.01, 0, 1, "Weight decay", "Pulls weights toward zero (L2).")
    width: int = _number(32, 4, 256, "Embedding size", "Features that represent one token (d_m).")
    heads: int = _number(4, 1, 16, "Heads", "Attention heads in each encoder.")
    head_size: int = _number(8, 1, 64, "Head size", "Size of a query, key and value (d_k).")
    hidden: int = _number(64, 4, 1024, "Feed-forward size", "Width of the feed-forward layer (d_ff).")
    layers: int = _number(1, 1, 6, "Encoders in a stack", "State and Measurement Encoders each (H).")
    encoding_scale: float = _number(
        0.5, 0.01, 1, "Encoding scale γ", "Weight of the position and variable encodings."
    )
    trend_half_life: float = _number(
        10, 0, 100, "Trend half-life", "Years of memory in each series' trend growth; 0 keeps it constant."
    )
    spike_limit: float = _number(
        1.5,
        0,
        20,
        "Spike limit",
        "Most standard deviations between a series and the median one; 0 is no limit.",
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

    def for_warm_start(self) -> "Settings":
        """The schedule from weights that are nearly right already: one short and gentle cycle."""
        epochs = math.ceil(min(self.epochs, self.cycle) / 8)
        return self.model_copy(update={"epochs": epochs, "learning_rate": self.learning_rate / 8})

    def differences(self, other: "Settings") -> dict[str, Any]:
        """This one's values, where the other's are not the same."""
        return {name: value for name, value in self if value != getattr(other, name)}


class SettingsError(ModelError):
    """`problems` holds one message for each setting that is wrong."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {problem}" for name, problem in problems.items()))
        self.problems = problems


def make_settings(preset: str = "default", **changes: Any) -> Settings:
    """A preset with some settings changed; None leaves a setting as the preset has it."""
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
