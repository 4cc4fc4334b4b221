"""The commands that take data in: `train` and `inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell, write_table
from .home import open_monitor, open_monitors

if TYPE_CHECKING:
    from ...data import Panel, ReadOptions
    from ..store.monitors import Monitor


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
    leading: Annotated[
        list[str] | None,
        Option(
            metavar="NAME", help="A series for the outlook, such as an interest rate. Repeatable, or none."
        ),
    ] = None,
    target: Annotated[
        str | None,
        Option(metavar="FILE|NAME", help="A quarterly series to nowcast, such as GDP; none for none."),
    ] = None,
    groups: Annotated[
        Path | None, Option(metavar="FILE", help="Each series' sector, in columns headed series and group.")
    ] = None,
    transform: Annotated[list[str] | None, Option(metavar="NAME=HOW", help="log_diff, diff or none.")] = None,
    sign: Annotated[list[str] | None, Option(metavar="NAME=-1", help="-1 if it rises in recessions.")] = None,
    seasonal: Annotated[
        list[str] | None, Option(metavar="NAME=HOW", help="Whether to adjust for seasons: auto, yes or no.")
    ] = None,
    bridge: shared.Bridge = None,
    accept: shared.Accept = None,
    recessions: Annotated[str | None, Option(metavar="FILE|nber|none", help="Recession dates.")] = None,
    prior: Annotated[str | None, Option(metavar="FILE|COLUMN", help="In place of the Kalman factor.")] = None,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    recipe: shared.Recipe = None,
    monitor: Annotated[str | None, Option(metavar="NAME", help="The economy; a new name makes it.")] = None,
) -> None:
    """Train a run, make it the active one, and print its id."""
    from ...data import load_panel
    from ...data.additions import with_us_series
    from ...data.catalog import US_SECTORS
    from ...data.loading import with_recessions
    from ...data.prepare.screening import Rulings
    from ...data.readers.files import read_path
    from ...data.sources.fred import is_of_fred
    from ...model.compute import Compute
    from ...model.diagnostics import collapsed_members
    from ...model.settings import make_settings
    from ..jobs import actions, corrections
    from ..jobs.newest import with_newest
    from ..reports.latest import reading_sentences
    from ..reports.sectors import groups_words, sectors_sentence
    from ..reports.wording import source_line
    from ..store.monitors import Facts
    from ..store.run import new_id
    from ..store.runs import checked_name

    monitors = open_monitors()
    own = open_monitor(monitor) if warm_start or monitors.find(monitor) else None
    into, held = own or Facts(name=monitors.free_name(monitor or "")), own and own.runs.active()[0]
    start = own.runs.open(warm_start) if own and warm_start else None
    # With no data named, a preset's US series are meant, unless another monitor than main follows others.
    keeps_its_own = own and own.query and held and not (data or fred or is_of_fred(held.panel))
    preset = (
        "wide"
        if keeps_its_own and held and held.panel.is_wide and not start and preset == "default"
        else preset
    )
    base = start.next_settings.model_dump() if start and preset == "default" else {"preset": preset}
    settings = make_settings(**base | shared.settings(changes, members=members, epochs=epochs, seed=seed))
    name, options = (
        checked_name(name),
        shared.read_options(date_order, decimal, encoding, sheet, recipe=recipe),
    )
    uploads = [*map(read_path, data or [])]
    options, about_reading = corrections.with_kept(own, uploads, options)
    signs: dict[str, Any] = {"1": 1, "+1": 1, "-1": -1}
    shaping = (
        fred,
        series,
        supporting,
        leading,
        target,
        transform,
        sign,
        seasonal,
        bridge,
        accept,
        prior,
        groups,
    )
    shaped = any(shaping) or bool(recessions and not keeps_its_own)
    if keeps_its_own and shaped:
        raise AppError(f"These options need the data too, since {into.name} is not of US series. Add --data.")
    kept = start or (held if keeps_its_own else None)
    if own and kept and not shaped:
        panel, given = _grown(own, kept.panel, uploads, options)
        panel = with_recessions(panel, recessions, options) if recessions else panel
    else:
        panel = load_panel(
            *data or [],
            preset=settings.preset,
            fred=fred,
            series=series,
            supporting=supporting or None,
            leading=leading or None,
            transforms=shared.pairs(transform, "--transform"),
            signs={key: signs.get(value, value) for key, value in shared.pairs(sign, "--sign").items()},
            seasonal=shared.pairs(seasonal, "--seasonal"),
            bridge=bridge,
            accept=accept,
            target=target,
            recessions=recessions,
            prior=prior,
            groups=groups,
            options=options,
        )
        # Without --data, a target may still have a file of its own.
        given = [name for name in panel.all_levels.columns if data or panel.source_of(name).kind == "file"]
        panel = panel if data or shaped else with_us_series(panel)  # if FRED failed to give them
        if own and not data:
            rulings = Rulings(accept or (), bridge or ())
            panel = with_newest(panel, own.runs.panels(), given, panel.source.kind == "fred", rulings)
    understood = (
        f"  {spec.name}: {spec.transform}, sign {spec.sign:+}"
        + ", seasonally adjusted" * spec.seasonal
        + f", {spec.role}" * (spec.role != "index")
        for spec in panel.all_series
        if spec.role != "sector" or spec.name not in US_SECTORS
    )
    tell([source_line(panel), *understood, *about_reading, *panel.notes])
    with progress_bar() as report:
        run = actions.train(
            monitors.home, new_id(), panel, settings, report, Compute(jobs, device), name, start, into, given
        )
    corrections.keep(own or monitors.get(run.id), corrections.made_in(uploads, options))
    tell(note for note in run.panel.notes if note not in panel.notes)
    tell(groups_words(run))
    if held and not monitor and not set(held.results.names) & set(run.results.names):
        tell(["These other series are now what the pages show. To follow both, train with --monitor NAME."])
    if collapsed := collapsed_members(run.results):
        tell([f"Warning: {len(collapsed)} of {settings.members} members collapsed. See the Model page."])
    tell(filter(None, [*reading_sentences(run), sectors_sentence(run)]))
    print(run.id)


def _grown(
    monitor: "Monitor", panel: "Panel", files: list[tuple[str, bytes]], options: "ReadOptions"
) -> tuple["Panel", list[str]]:
    """Return a run's panel with its newest figures, and the names of the series that the files gave."""
    from ...data.additions import with_us_series
    from ...data.loading import refreshed
    from ...data.sources.fred import Fred
    from ...data.sources.fred_client import api_key
    from ..jobs.newest import with_newest
    from ..jobs.updates import from_files

    if files:
        source = from_files(monitor, panel, files, options)
        panel = refreshed(panel, source)
        given = [name for name in panel.all_levels.columns if panel.source_of(name) == source.provenance]
        return with_newest(with_us_series(panel), monitor.runs.panels(), given), given
    panel = with_newest(with_us_series(panel), monitor.runs.panels())
    return refreshed(panel, Fred()) if api_key() and panel.source.kind not in ("file", "oecd") else panel, []


def inspect(
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    listing: Annotated[
        bool, Option("--list", help="Print a row a series: name, title, unit and span.")
    ] = False,
    explain: Annotated[
        bool, Option("--explain", help="Print the recipe by which the files are read, as TOML.")
    ] = False,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    recipe: shared.Recipe = None,
) -> None:
    """Print files as they were understood: date, then a column a series."""
    from ...data.prepare.choosing import candidates
    from ...data.readers import explaining
    from ...data.readers.files import read_path
    from ...data.readers.tables import read_tables

    options = shared.read_options(date_order, decimal, encoding, sheet, recipe=recipe)
    if explain:
        found = explaining.explain([*map(read_path, files)], options)
        print(found.toml * bool(found.tables), end="")  # also for a refused file, as far as it was worked out
        if found.error:
            raise found.error
        return
    table = read_tables([*map(read_path, files)], options, strict=False)
    table.check_readable()
    tell(table.notes)
    write_table(candidates(table) if listing else table.levels.reset_index(), None, digits=15)
