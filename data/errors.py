"""The errors that the data layer raises for anything a user can put right."""

from collections.abc import Iterable


class DataError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do."""


class NoTableError(DataError):
    """A sheet or file without dated figures, such as the README that comes with a download."""


class SourceError(DataError):
    """A service gave no usable data. The message names the cause and the remedy, and never a key."""


class RateLimitError(SourceError):
    """A publisher's limit on requests is used up, so the data were not even asked for."""


def quoted(value: object, most: int = 60) -> str:
    """A user's text as a message shows it: in quotes, on one line, and short."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(value)[: most + 140]).split())
    return f'"{text[: most - 3]}..."' if len(text) > most else f'"{text}"'


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a sentence; a long list ends in a count."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
