"""A monitor keeps the user's corrections to how its files are read, and uses them on later downloads.

A download's name tells little, so a correction fits a file if reading by it gives the series that it gave.
"""

from collections.abc import Sequence
from dataclasses import replace

from ...data import DataError, ReadOptions
from ...data.readers.explaining import explain
from ...data.readers.recipe import Recipe, to_toml
from ..store.inputs import Uploads
from ..store.monitors import Correction, Monitor

_MOST = 40


def made_in(uploads: Uploads, options: ReadOptions) -> list[Correction]:
    """Return what these options say about each of the files. An empty recipe undoes earlier corrections."""
    found = []
    for name, content in uploads if options != ReadOptions() else ():
        read = explain([(name, content)], options)
        # Only the files in a ZIP need their names.
        in_zip = len({each.sheet.file for each in read.tables}) > 1
        recipes = [
            own if in_zip and own.file != name else replace(own, file=None) for own in read.corrections()
        ]
        found.append(Correction(recipe=to_toml(recipes, remarks=False), series=read.names))
    return found


def keep(monitor: Monitor, corrections: Sequence[Correction]) -> None:
    """Store corrections in place of those that were about the same series."""
    if corrections:
        names = {name for each in corrections for name in each.series}
        others = [each for each in monitor.now().facts.corrections if names.isdisjoint(each.series)]
        monitor.change(corrections=[*(each for each in corrections if each.recipe), *others][:_MOST])


def with_kept(monitor: Monitor | None, uploads: Uploads, given: ReadOptions) -> tuple[ReadOptions, list[str]]:
    """Return the options with the monitor's corrections that fit these files, and notes on that.

    A recipe that the user gives now takes the place of them all.
    """
    if monitor is None or given.recipe is not None or not (kept := monitor.facts.corrections):
        return given, []
    recipes, notes = list[Recipe](), []
    for name, content in uploads:
        reasons = []
        for each in kept:
            options = replace(given, recipe=each.recipe)
            read = explain([(name, content)], options)
            if 2 * len({*read.names} & {*each.series}) >= min(len(read.names), len(each.series)) > 0:
                recipes += [recipe.filled(file=name) for recipe in options.recipes]
                notes.append(f"{name} was read with the corrections that this monitor keeps.")
                break
            reasons += [read.error.message] if read.error else []
        else:
            plain = explain([(name, content)], given)
            if plain.error and not plain.names and reasons:
                raise DataError("The corrections that this monitor keeps do not fit. ", reasons[0])
            if any({*plain.names} & {*each.series} for each in kept):
                notes.append(
                    f"The corrections that this monitor keeps do not fit {name}, so it was read without."
                )
    return replace(given, recipe=to_toml(recipes, remarks=False) or None), notes
