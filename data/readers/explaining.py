"""The recipes by which files were read, or were tried, for the user to see and correct."""

from dataclasses import dataclass, replace

from ..errors import DataError, NoTableError
from .options import ReadOptions
from .recipe import Recipe, recipes_of, to_toml
from .tables import Attempt, Uploads, read_tables


@dataclass(frozen=True)
class Explanation:
    """The tables of some files, each with its first sheet and its whole recipe; and any refusal."""

    options: ReadOptions
    tables: list[Attempt]
    names: list[str]  # of the series
    error: DataError | None

    @property
    def toml(self) -> str:
        return to_toml([each.recipe for each in self.tables])

    def given_for(self, table: Attempt) -> Recipe:
        """Return what the user's own recipe says of this table."""
        for own in recipes_of(table.sheet.file, self.options.recipes):
            if own.columns in (None, table.recipe.columns) and own.is_for(table.sheet.title):
                return own
        return Recipe()

    def corrections(self) -> list[Recipe]:
        """Return the user's recipes for these tables. Each first period is tied to its label in the file."""
        given = {self.given_for(each): each.recipe for each in self.tables}
        sheets = {"sheets": self.tables[0].recipe.sheets} if self.options.sheet and self.tables else {}
        own = [
            replace(own.filled(first_label=whole.first_label), **sheets | self.options.settled)
            for own, whole in given.items()
        ]
        return [recipe for recipe in own if recipe != Recipe()]


def explain(uploads: Uploads, options: ReadOptions) -> Explanation:
    attempts, names, error = list[Attempt](), [], None
    try:
        table = read_tables(uploads, options, strict=False, attempts=attempts)
        names = list(table.levels.columns)
        table.check_readable()
    except DataError as refusal:
        error = refusal
    several = len(uploads) > 1 or len({each.sheet.file for each in attempts}) > 1
    # A sheet without a table, such as a cover, is of interest only if the files were refused for it.
    tried = [each for each in attempts if not isinstance(each.error, NoTableError)]
    longest = sorted(attempts, key=lambda each: len(each.sheet.rows))[::-1]
    tried += [each for each in longest if error and each.sheet.file not in {t.sheet.file for t in tried}][:1]
    tables: dict[Recipe, Attempt] = {}
    for each in tried:
        sheet = each.sheet
        key = replace(each.recipe, file=sheet.file if several else None, sheets=None)
        first = tables.get(key, each._replace(recipe=key))
        sheets = None if sheet.title is None else (*(first.recipe.sheets or ()), sheet.title)
        tables[key] = first._replace(recipe=replace(key, sheets=sheets))
    return Explanation(options, list(tables.values()), names, error)
