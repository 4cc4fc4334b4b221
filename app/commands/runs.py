"""The commands that read and manage stored runs: `export` and `runs`."""

from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from . import options as shared
from .console import check_output, tell, write_table
from .home import active_run, open_monitor

if TYPE_CHECKING:
    from ..store.runs import RunStore

group = typer.Typer(help="List, activate, name or delete runs.", rich_markup_mode=None)
RunId = Annotated[str, Argument(metavar="ID")]


def export(
    run: Annotated[str | None, Option(metavar="ID", help="Default: the active run.")] = None,
    table: Annotated[
        str,
        Option(
            help="index, projections, attention, contributions, turning_points, nowcast, sectors, groups, "
            "outlook, readings or releases."
        ),
    ] = "index",
    start: Annotated[str | None, Option(metavar="YYYY-MM")] = None,
    end: Annotated[str | None, Option(metavar="YYYY-MM")] = None,
    output: shared.Output = None,
    monitor: shared.Monitor = None,
) -> None:
    """Write one of a run's tables, or a monitor's readings or releases, as CSV."""
    from ..reports import tables

    check_output(output)
    own = open_monitor(monitor)
    if table == "readings":
        return write_table(tables.readings_table(own, start, end), output)
    chosen = own.runs.open(run) if run else active_run(own)
    if table == "releases":
        return write_table(tables.releases_table(own, chosen, start, end), output)
    return write_table(tables.table(chosen, table, start, end), output)


def _runs(context: typer.Context, monitor: str | None) -> "RunStore":
    """Return the runs of the monitor that --monitor names, before the action or after it."""
    return open_monitor(monitor or context.obj).runs


@group.callback(invoke_without_command=True)
def _default(context: typer.Context, monitor: shared.Monitor = None) -> None:
    context.obj = monitor
    if context.invoked_subcommand is None:
        list_runs(context)


@group.command("list")
def list_runs(context: typer.Context, monitor: shared.Monitor = None) -> None:
    """List the runs, newest first. A star marks the active one."""
    listings = _runs(context, monitor).listings()
    if not listings:
        return tell(["There is no run yet. Make one with: cyclescope train"])
    print(f"  {'id':22}{'preset':9}{'members':9}{'through':9}{'made by':9}name")
    for each in listings:
        origin = "refresh" if each.automatic else "train"
        details = each.problem or f"{each.preset:9}{each.members!s:9}{each.last:9}{origin:9}{each.name}"
        print(f"{'*' if each.active else ' '} {each.id:22}{details}".rstrip())
    return None


@group.command()
def activate(context: typer.Context, run: RunId, monitor: shared.Monitor = None) -> None:
    """Make a run the one that the pages show."""
    _runs(context, monitor).activate(run)


@group.command()
def name(context: typer.Context, run: RunId, name: str, monitor: shared.Monitor = None) -> None:
    """Name a run, which also keeps it from being pruned."""
    _runs(context, monitor).rename(run, name)


@group.command()
def delete(context: typer.Context, run: RunId, monitor: shared.Monitor = None) -> None:
    """Delete a run that is not the active one."""
    _runs(context, monitor).delete(run)
