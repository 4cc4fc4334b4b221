"""The commands that take data in: `train`, `inspect` and `refresh`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell, write_table
from .home import active_run, open_home, runs_of

if TYPE_CHECKING:
    from ...data import Panel, ReadOptions


def train(
    data: shared.Files = None,
    preset: shared.Preset = "default",
    members: shared.Members = None,
    epochs: shared.Epochs = None,
    seed: Annotated[int | None, Option(metavar="N", help="The same seed gives the same run.")] = None,
    changes: shared.Changes = None,
    name: Annotated[str, Option(help="A name for the run.")] = "",
    warm_start: Annotated[
        str | None, Option(metavar="RUN", help="Go on from this run's weights, with its settings.")
    ] = None,
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    fred: Annotated[list[str] | None, Option(metavar="ID", help="A FRED series. Repeatable.")] = None,
    series: Annotated[list[str] | None, Option(metavar="NAME", help="A series to keep. Repeatable.")] = None,
    supporting: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A series for the probability alone. Repeatable; none for none."),
    ] = None,
    target: Annotated[
        str | None,
        Option(metavar="FILE|NAME", help="A quarterly series to nowcast, such as GDP; none for none."),
    ] = None,
    transform: Annotated[list[str] | None, Option(metavar="NAME=HOW", help="log_diff, diff or none.")] = None,
    sign: Annotated[list[str] | None, Option(metavar="NAME=-1", help="-1 if it rises in recessions.")] = None,
    seasonal: Annotated[
        list[str] | None, Option(metavar="NAME=HOW", help="Whether to adjust for seasons: auto, yes or no.")
    ] = None,
    bridge: Annotated[
        list[str] | None, Option(metavar="NAME", help="A series whose breaks in level to bridge. Repeatable.")
    ] = None,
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
    from ..reports.nowcast import nowcast_sentence
    from ..reports.wording import source_line
    from ..store.run import new_id
    from ..store.runs import checked_name

    home = open_home()
    start = runs_of(home).open(warm_start) if warm_start else None
    base = start.next_settings.model_dump() if start and preset == "default" else {"preset": preset}
    settings = make_settings(**base | shared.settings(changes, members=members, epochs=epochs, seed=seed))
    name, options = checked_name(name), shared.read_options(date_order, decimal, encoding, sheet)
    signs: dict[str, Any] = {"1": 1, "+1": 1, "-1": -1}
    shaped = any([fred, series, supporting, target, transform, sign, seasonal, bridge, recessions, prior])
    panel = (
        _grown(start.panel, data or [], options)
        if start and not shaped
        else load_panel(
            *data or [],
            preset=settings.preset,
            fred=fred,
            series=series,
            supporting=supporting or None,
            transforms=shared.pairs(transform, "--transform"),
            signs={key: signs.get(value, value) for key, value in shared.pairs(sign, "--sign").items()},
            seasonal=shared.pairs(seasonal, "--seasonal"),
            bridge=bridge,
            target=target,
            recessions=recessions,
            prior=prior,
            options=options,
        )
    )
    understood = (
        f"  {spec.name}: {spec.transform}, sign {spec.sign:+}"
        + ", seasonally adjusted" * spec.seasonal
        + f", {spec.role}" * (spec.role != "index")
        for spec in panel.all_series
    )
    tell([source_line(panel), *understood, *panel.notes])
    with progress_bar() as report:
        run = actions.train(home, new_id(), panel, settings, report, Compute(jobs, device), name, start)
    if collapsed := collapsed_members(run.results):
        tell([f"Warning: {len(collapsed)} of {settings.members} members collapsed. See the Model page."])
    tell(filter(None, [summary(run), nowcast_sentence(run)]))
    print(run.id)


def _grown(panel: "Panel", files: list[Path], options: "ReadOptions") -> "Panel":
    """A run's own series, with the figures of these files, or else of FRED if they came from there."""
    from ...data.loading import refreshed
    from ...data.readers.files import read_path
    from ...data.sources.files import Files
    from ...data.sources.fred import Fred
    from ...data.sources.fred_client import api_key

    if files:
        return refreshed(panel, Files([*map(read_path, files)], options))
    return refreshed(panel, Fred()) if api_key() and panel.source.kind != "file" else panel


def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    listing: Annotated[
        bool, Option("--list", help="Print a row a series: name, title, unit and span.")
    ] = False,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
) -> None:
    """Print files as they were understood: date, then a column a series."""
    from ...data.prepare.choosing import candidates
    from ...data.readers.files import read_path
    from ...data.readers.tables import read_tables

    options = shared.read_options(date_order, decimal, encoding, sheet)
    table = read_tables([*map(read_path, files)], options, strict=False)
    table.check_readable()
    tell(table.notes)
    write_table(candidates(table) if listing else table.levels.reset_index(), None, digits=15)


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
    from ..reports.nowcast import nowcast_sentence
    from ..store.run import new_id

    if not data and not api_key():
        raise AppError("FRED_API_KEY is not set. Set it, or give newer files: cyclescope refresh --data FILE")
    home, options = open_home(), shared.read_options(date_order, decimal, encoding, sheet)
    old, source = active_run(home), Files([*map(read_path, data)], options) if data else Fred()
    with progress_bar() as report:
        run = actions.refresh(home, new_id(), source, report, Compute(jobs))
    told = [*run.panel.notes, summary(run), nowcast_sentence(run)] if run else []
    tell(filter(None, told or ["The data are unchanged, so the run stays as it is."]))
    print((run or old).id)
