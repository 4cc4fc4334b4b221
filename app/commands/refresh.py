"""The `refresh` command."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell
from .home import active_run, open_monitor, open_monitors

if TYPE_CHECKING:
    from ..jobs.updates import Update


def refresh(
    data: shared.Files = None,
    source: Annotated[
        str | None, Option(metavar="fred|fred-md|oecd", help="Default: the monitor's own.")
    ] = None,
    every: Annotated[bool, Option("--all", help="Every monitor that has a source.")] = False,
    accept: shared.Accept = None,
    bridge: shared.Bridge = None,
    monitor: shared.Monitor = None,
    jobs: shared.Jobs = None,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    recipe: shared.Recipe = None,
) -> None:
    """Apply the active run's weights to the newest data, or to newer files, and print the run's id."""
    from ...data.prepare.screening import Rulings
    from ...data.readers.files import read_path
    from ...data.sources.files import Imported
    from ...model.compute import Compute
    from ..jobs import corrections, updates
    from ..jobs.publishing import start_with_shipped_run
    from ..store.monitors import MAIN
    from ..store.run import new_id

    if source not in (None, *updates.SOURCES):
        raise AppError(f'--source takes fred, fred-md or oecd, not "{source}".')
    if (every and (data or monitor)) or (data and source):
        raise AppError("--all cannot go with --data or --monitor, nor --data with --source. Leave one out.")
    if every and (accept or bridge):
        raise AppError("--accept and --bridge are about one monitor's series, so they cannot go with --all.")
    if every:
        return _refresh_all(source, jobs)
    own, options = (
        open_monitor(monitor),
        shared.read_options(date_order, decimal, encoding, sheet, recipe=recipe),
    )
    if own.id == MAIN and not (data or own.runs.ids()):
        start_with_shipped_run(own)
    panel = active_run(own).panel
    rulings = Rulings(accept or (), bridge or ()).among(list(panel.all_levels.columns))
    ruled_on = {*rulings.accept, *rulings.bridge}
    uploads = [*map(read_path, data or [])]
    options, about_reading = corrections.with_kept(own, uploads, options)
    if data:
        chosen = updates.from_files(own, panel, uploads, options)
    elif ruled_on and ruled_on <= {each.series for each in panel.held_out} and not source:
        chosen = Imported(panel)  # the figures in question are stored with the run
    else:
        chosen = updates.source_of(own, panel, source)
    with progress_bar() as report:
        done = updates.refresh(own, new_id(), chosen, report, Compute(jobs), rulings)
    corrections.keep(own, corrections.made_in(uploads, options))
    tell([*about_reading, *_said(done)])
    return print(done.run.id)


def _refresh_all(source: str | None, jobs: int | None) -> None:
    from ...data.errors import listed
    from ...model.compute import Compute
    from ...model.progress import quietly
    from ..jobs import updates

    monitors, failed = open_monitors(), []
    skipped = {each.name for each in monitors.all()}
    for monitor, outcome in updates.refresh_all(monitors, quietly, Compute(jobs), source):
        skipped.discard(monitor.name)
        tell(
            f"{monitor.name}: {line}" for line in ([outcome] if isinstance(outcome, str) else _said(outcome))
        )
        if isinstance(outcome, str):
            failed.append(monitor.name)
        else:
            print(outcome.run.id, flush=True)
    tell([f"Passed over, for want of a run or a source: {listed(sorted(skipped), 100)}."] * bool(skipped))
    if failed:
        raise AppError(f"Not updated: {listed(failed, 100)}. The causes are above.")


def _said(done: "Update") -> list[str]:
    from ..reports.latest import reading_sentences

    reading = reading_sentences(done.run) if done.changed else []
    return [*done.notes, done.said, *filter(None, reading)]
