"""The options that settle what a file leaves open."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ..errors import DataError, option, quoted
from .recipe import READING_OPTIONS, Recipe, from_toml, recipes_of, to_toml


@dataclass(frozen=True)
class ReadOptions:
    """How to read files. What is None is worked out from the file, which is refused if it does not tell.

    `recipe` is the text of a recipe, as `cyclescope inspect --explain` prints it.
    """

    date_order: Literal["dmy", "mdy"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None
    recipe: str | None = None

    @cached_property
    def recipes(self) -> tuple[Recipe, ...]:
        return from_toml(self.recipe) if self.recipe else ()

    @property
    def settled(self) -> dict[str, str]:
        """The date order, decimal mark and encoding, as far as they are given."""
        return {name: value for name in READING_OPTIONS if (value := getattr(self, name))}

    def for_file(self, name: str) -> "ReadOptions":
        """Return the options with any date order, decimal mark and encoding that this file's recipe adds."""
        own = recipes_of(name, self.recipes)
        added = {key: value for recipe in own for key in READING_OPTIONS if (value := getattr(recipe, key))}
        return replace(self, **added | self.settled) if added else self

    def for_other_files(self) -> "ReadOptions":
        """Return the options for a prior, a target or recession dates, whose recipe must name its file."""
        return replace(self, recipe=to_toml([recipe for recipe in self.recipes if recipe.file]))

    def __post_init__(self) -> None:
        _ = self.recipes  # a faulty recipe is refused at once
        if self.date_order not in (None, "dmy", "mdy"):
            raise DataError(f"--date-order is dmy or mdy, not {quoted(self.date_order)}.")
        if self.decimal not in (None, ".", ","):
            raise DataError(f'--decimal is "." or ",", not {quoted(self.decimal)}.')
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise DataError(
                    f"{quoted(self.encoding)} is not a known encoding. Give ",
                    option("encoding"),
                    " a name such as utf-8, cp1252, cp1251 or shift_jis.",
                ) from None
