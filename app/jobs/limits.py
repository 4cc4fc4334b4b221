"""What a job would cost, so that the server can refuse one that it could not finish."""

from joblib import cpu_count

from ...data import Panel
from ...model.settings import Settings
from ...model.transformer.architecture import Architecture
from ...model.transformer.groups import GROUP_SIZE
from ...model.transformer.projections import HORIZON
from ..errors import AppError

MOST_HOURS = 24
MOST_GIGABYTES = 4
_START_SECONDS = 5
_MULTIPLICATIONS_A_SECOND = 4.5e9  # of a forward pass, per second of training on one core


def core_seconds(settings: Settings, periods: int, series: int) -> float:
    size, inner = Architecture.of(settings, series), settings.heads * settings.head_size
    tokens, encoder = size.lags * series, 4 * size.width * inner + 2 * size.width * size.hidden
    scores = 2 * inner + 20 * size.heads  # a small head costs more than its multiplications
    initial = tokens * encoder + tokens**2 * scores
    stacks = size.layers * (
        (size.lags + series) * encoder + tokens * (2 * size.width * inner + size.lags * scores)
    )
    passes = 0.8 * settings.epochs + HORIZON / (4 if settings.projection_half_life else 2)
    return settings.members * periods * passes * (initial + stacks) / _MULTIPLICATIONS_A_SECOND


def gigabytes(settings: Settings, periods: int, series: int) -> float:
    size, inner = Architecture.of(settings, series), settings.heads * settings.head_size
    tokens = size.lags * series
    a_window = 3 * size.heads * tokens**2 + tokens * (1 + size.layers) * (
        12 * size.width + 12 * inner + 4 * size.hidden
    )
    training = 4 * min(settings.members, GROUP_SIZE) * settings.batch_size * a_window
    state = 4 * 12 * settings.members * size.parameter_count
    results = settings.members * periods * (24 * size.heads * tokens + 12 * HORIZON * (series + 1))
    return (training + state + results) / 1e9


def check_preset(panel: Panel, settings: Settings) -> None:
    if panel.is_wide and not settings.is_wide:
        raise AppError(
            f"These {len(panel.series)} series are pooled into sectors, so they need the preset wide."
        )


def check_workload(settings: Settings, periods: int, series: int, trainings: int = 1) -> None:
    if (needed := gigabytes(settings, periods, series)) > MOST_GIGABYTES:
        raise AppError(
            f"These settings would need about {needed:,.0f} GB of memory, and the limit is "
            f"{MOST_GIGABYTES} GB. "
            "Use fewer members or lags, a smaller batch or a smaller network."
        )
    if (hours := trainings * core_seconds(settings, periods, series) / 3600) > MOST_HOURS:
        raise AppError(
            f"These settings would take about {hours:,.0f} hours on one core, and the limit is "
            f"{MOST_HOURS} hours. "
            "Use fewer members or epochs, or a smaller network."
        )


def expected_seconds(settings: Settings, periods: int, series: int, trainings: int = 1) -> float:
    """Return a rough training time for this machine, if no member stops early."""
    processes = min(cpu_count(), trainings if trainings > 1 else settings.members)
    return _START_SECONDS + trainings * core_seconds(settings, periods, series) / processes
