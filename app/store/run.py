"""A run in memory: a panel, the results on it, and how it came about."""

import secrets
from dataclasses import dataclass
from datetime import UTC, datetime

from ...data import Panel
from ...model import Results
from ...model.news import News


@dataclass(frozen=True, eq=False)
class Run:
    id: str
    created: str  # ISO time, UTC
    panel: Panel
    results: Results
    trained_through: str  # the newest period that the weights have seen
    parent: str | None = None  # the run whose weights a refresh reused
    news: News | None = None


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def new_id() -> str:
    return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
