"""The commands that read and manage stored runs: `export` and `runs`."""

from typing import Annotated

import typer
from typer import Argument, Option

from . import options as shared
from .console import check_output, tell, write_table
from .home import active_run, open_home, runs_of

group = typer.Typer(help="List, activate, name or delete runs.", rich_markup_mode=None)
RunId = Annotated[str, Argument(metavar="ID")]


def export(
    run: Annotated[str | None, Option(metavar="ID", help="Default: the active run.")] = None,
    table: Annotated[
        str, Option(help="index, projections, attention, contributions, turning_points, nowcast or readings.")
    ] = "index",
    start: Annotated[str | None, Option(metavar="YYYY-MM")] = None,
    end: Annotated[str | None, Option(metavar="YYYY-MM")] = None,
    output: shared.Output = None,
) -> None:
    """Write one of a run's tables as CSV."""
    from ..reports import tables

    check_output(output)
    home = open_home()
    chosen = runs_of(home).open(run) if run else active_run(home)
    write_table(tables.table(chosen, table, start, end), output)


@group.callback(invoke_without_command=True)
def _default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_runs()


@group.command("list")
def list_runs() -> None:
    """List the runs, newest first. A star marks the active one."""
    listings = runs_of(open_home()).listings()
    if not listings:
        return tell(["There is no run yet. Make one with: cyclescope train"])
    print(f"  {'id':22}{'preset':9}{'members':9}{'through':9}{'made by':9}name")
    for each in listings:
        origin = "refresh" if each.automatic else "train"
        details = each.problem or f"{each.preset:9}{each.members!s:9}{each.last:9}{origin:9}{each.name}"
        print(f"{'*' if each.active else ' '} {each.id:22}{details}".rstrip())
    return None


@group.command()
def activate(run: RunId) -> None:
    """Make a run the one that the pages show."""
    runs_of(open_home()).activate(run)


@group.command()
def name(run: RunId, name: str) -> None:
    """Name a run, which also keeps it from being pruned."""
    runs_of(open_home()).rename(run, name)


@group.command()
def delete(run: RunId) -> None:
    """Delete a run that is not the active one."""
    runs_of(open_home()).delete(run)
