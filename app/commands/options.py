"""Options that several commands share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..errors import AppError

if TYPE_CHECKING:
    from ...data import ReadOptions

Preset = Annotated[str, Option(metavar="P", help="default, broad, paper, or wide for up to 200 series.")]
Members = Annotated[int | None, Option(metavar="N", help="Networks in the ensemble.")]
Epochs = Annotated[int | None, Option(metavar="N", help="Most epochs for a member.")]
Changes = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Any other setting.")]
Jobs = Annotated[int | None, Option(metavar="N", min=1, help="Processes. Default: one for each CPU.")]
Device = Annotated[str, Option(metavar="NAME", help="A torch device, such as cuda. Only cpu is tested.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on an existing Dask cluster.")]
Output = Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="Default: standard output.")]
Files = Annotated[list[Path] | None, Option("--data", metavar="FILE", help="Your own series. Repeatable.")]

Accept = Annotated[
    list[str] | None, Option(metavar="NAME", help="A series whose wild new figures are right. Repeatable.")
]
Bridge = Annotated[
    list[str] | None, Option(metavar="NAME", help="A series whose jump is a new base or unit. Repeatable.")
]

Monitor = Annotated[str | None, Option(metavar="NAME", help="The economy. Default: main.")]

DateOrder = Annotated[str | None, Option(metavar="dmy|mdy", help="How to read a date like 01/03/2020.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="A text file's encoding, such as cp1252.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Recipe = Annotated[
    Path | None, Option(metavar="FILE", help="How to read the files, as inspect --explain prints it.")
]


def pairs(items: list[str] | None, option: str) -> dict[str, str]:
    """Return NAME=VALUE items as a mapping. A name may itself hold an equals sign."""
    for item in items or []:
        if "=" not in item:
            raise AppError(f'{option} takes NAME=VALUE, not "{item}".')
    return {name.strip(): value.strip() for name, _, value in (item.rpartition("=") for item in items or [])}


def read_options(*values: Any, recipe: Path | None) -> "ReadOptions":
    from ...data import ReadOptions
    from ...data.readers.files import read_path
    from ...data.readers.formats.decoding import decode

    text = decode(*read_path(recipe), None).text if recipe else None
    return replace(ReadOptions(*values), recipe=text)


def settings(changes: list[str] | None, **flags: int | None) -> dict[str, Any]:
    """Return what `--set` and the flags for single settings ask for."""
    return {name: value for name, value in flags.items() if value is not None} | pairs(changes, "--set")
