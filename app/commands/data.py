"""The commands that take data in: `train`, `inspect` and `refresh`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell, write_table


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
    from ...model.diagnostics import collapsed_members
    from ...model.settings import make_settings
    from .. import actions
    from ..latest import summary
    from ..store.home import Home
    from ..store.run import new_id
    from ..store.runs import checked_name
    from ..wording import source_line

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
        options=_read_options(date_order, decimal, encoding, sheet),
    )
    understood = (f"  {spec.name}: {spec.transform}, sign {spec.sign:+}" for spec in panel.series)
    tell([source_line(panel), *understood, *panel.notes])
    with progress_bar() as report:
        compute = actions.Compute(jobs, device)
        run = actions.train(Home.from_environment(), new_id(), panel, settings, report, compute, name)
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
    from ...data.assembly import read_tables
    from ...data.readers.files import read_path

    levels = read_tables(
        [read_path(file) for file in files], _read_options(date_order, decimal, encoding, sheet)
    )
    tell(levels.attrs.get("notes", []))
    write_table(levels.reset_index(), None, digits=15)


def refresh(data: shared.Files = None, jobs: shared.Jobs = None) -> None:
    """Apply the active run's weights to FRED's newest data, or to newer files, and print the run's id."""
    from ...data import load_panel
    from ...data.fred import api_key
    from .. import actions
    from ..latest import summary
    from ..store.home import Home
    from ..store.run import new_id
    from ..store.runs import RunStore

    if not data and not api_key():
        raise AppError("FRED_API_KEY is not set. Set it, or give newer files: cyclescope refresh --data FILE")
    home, panel = Home.from_environment(), None
    old = RunStore(home).require()
    if data:
        specs = old.panel.series
        transforms, signs = {s.name: s.transform for s in specs}, {s.name: s.sign for s in specs}
        panel = load_panel(*data, series=old.results.names, transforms=transforms, signs=signs)
    with progress_bar() as report:
        run = actions.refresh(home, new_id(), report, actions.Compute(jobs), panel)
    tell([summary(run) if run else "The data are unchanged, so the run stays as it is."])
    print((run or old).id)


def _read_options(*values: Any) -> Any:
    from ...data import ReadOptions

    return ReadOptions(*values)
