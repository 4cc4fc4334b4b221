"""The errors that the data layer raises for anything a user can put right."""

from collections.abc import Iterable
from typing import NamedTuple


class Option(NamedTuple):
    """An option that a message advises. The pages show their own control for `name` in place of `typed`."""

    name: str
    typed: str  # on the command line


def option(name: str, value: str = "") -> Option:
    return Option(name, f"--{name} {value}".strip())


class Message(str):
    """An error's or a note's text, worded for the command line, that keeps its options as data in `parts`."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> "Message":
        flat = tuple(each for part in parts for each in (part.parts if isinstance(part, Message) else [part]))
        message = super().__new__(cls, "".join(p.typed if isinstance(p, Option) else p for p in flat))
        message.parts = flat
        return message

    def __str__(self) -> str:
        return self

    @property
    def options(self) -> list[Option]:
        return [part for part in self.parts if isinstance(part, Option)]


def sentences(messages: Iterable[str]) -> Message:
    """Return the messages as one, with their options."""
    return Message(*[part for message in messages if message for part in (" ", message)][1:])


class DataError(ValueError):
    """Input that cannot be used. The message says what is wrong, where, and what to do."""

    def __init__(self, *parts: str | Option) -> None:
        self.message = Message(*parts)
        super().__init__(self.message)


class NoTableError(DataError):
    """A sheet or file without dated figures, such as the README that comes with a download."""


class SourceError(DataError):
    """A service gave no usable data. The message names the cause and the remedy, and never a key."""


class RateLimitError(SourceError):
    """A publisher's limit on requests is used up, so the data were not even asked for."""


def one_line(text: str) -> str:
    """Return a text with one space for each run of white space and unprintable characters."""
    printable = text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)
    return " ".join(printable.split())


def quoted(value: object, most: int = 60) -> str:
    """Return a user's text as a message shows it: in quotes, on one line, and short."""
    text = one_line(str(value)[: most + 140])
    return f'"{text[: most - 3]}..."' if len(text) > most else f'"{text}"'


def listed(names: Iterable[object], most: int = 8) -> str:
    """Names for a sentence; a long list ends in a count."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
