"""The commands that take data in: `train`, `inspect` and `refresh`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell, write_table
from .home import active_run, open_home


def train(
    data: shared.Files = None,
    preset: shared.Preset = "default",
    members: shared.Members = None,
    epochs: shared.Epochs = None,
    seed: Annotated[int | None, Option(metavar="N", help="The same seed gives the same run.")] = None,
    changes: shared.Changes = None,
    name: Annotated[str, Option(help="A name for the run.")] = "",
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    fred: Annotated[list[str] | None, Option(metavar="ID", help="A FRED series. Repeatable.")] = None,
    series: Annotated[list[str] | None, Option(metavar="NAME", help="A series to keep. Repeatable.")] = None,
    transform: Annotated[list[str] | None, Option(metavar="NAME=HOW", help="log_diff, diff or none.")] = None,
    sign: Annotated[list[str] | None, Option(metavar="NAME=-1", help="-1 if it rises in recessions.")] = None,
    recessions: Annotated[str | None, Option(metavar="FILE|nber|none", help="Recession dates.")] = None,
    prior: Annotated[str | None, Option(metavar="FILE|COLUMN", help="In place of the Kalman factor.")] = None,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Train a run, make it the active one, and print its id."""
    from ...data import load_panel
    from ...model.compute import Compute
    from ...model.diagnostics import collapsed_members
    from ...model.settings import make_settings
    from ..jobs import actions
    from ..reports.latest import summary
    from ..reports.wording import source_line
    from ..store.run import new_id
    from ..store.runs import checked_name

    chosen = {"members": members, "epochs": epochs, "seed": seed} | shared.pairs(changes, "--set")
    settings, name = make_settings(**{"preset": preset, **chosen}), checked_name(name)
    signs: dict[str, Any] = {"1": 1, "+1": 1, "-1": -1}
    panel = load_panel(
        *data or [],
        preset=settings.preset,
        fred=fred,
        series=series,
        transforms=shared.pairs(transform, "--transform"),
        signs={key: signs.get(value, value) for key, value in shared.pairs(sign, "--sign").items()},
        recessions=recessions,
        prior=prior,
        options=shared.read_options(date_order, decimal, encoding, sheet),
    )
    understood = (f"  {spec.name}: {spec.transform}, sign {spec.sign:+}" for spec in panel.series)
    tell([source_line(panel), *understood, *panel.notes])
    with progress_bar() as report:
        run = actions.train(open_home(), new_id(), panel, settings, report, Compute(jobs, device), name)
    if collapsed := collapsed_members(run.results):
        tell([f"Warning: {len(collapsed)} of {settings.members} members collapsed. See the Model page."])
    tell([summary(run)])
    print(run.id)


def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Print files as they were understood: date, then a column a series."""
    from ...data.readers.files import read_path
    from ...data.readers.tables import read_tables

    table = read_tables([*map(read_path, files)], shared.read_options(date_order, decimal, encoding, sheet))
    tell(table.notes)
    write_table(table.levels.reset_index(), None, digits=15)


def refresh(
    data: shared.Files = None,
    jobs: shared.Jobs = None,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Apply the active run's weights to FRED's newest data, or to newer files, and print the run's id."""
    from ...data.readers.files import read_path
    from ...data.sources.files import Files
    from ...data.sources.fred import Fred
    from ...data.sources.fred_client import api_key
    from ...model.compute import Compute
    from ..jobs import actions
    from ..reports.latest import summary
    from ..store.run import new_id

    if not data and not api_key():
        raise AppError("FRED_API_KEY is not set. Set it, or give newer files: cyclescope refresh --data FILE")
    home, options = open_home(), shared.read_options(date_order, decimal, encoding, sheet)
    old, source = active_run(home), Files([*map(read_path, data)], options) if data else Fred()
    with progress_bar() as report:
        run = actions.refresh(home, new_id(), source, report, Compute(jobs))
    tell([*run.panel.notes, summary(run)] if run else ["The data are unchanged, so the run stays as it is."])
    print((run or old).id)
