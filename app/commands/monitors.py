"""The `monitors` command."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..errors import AppError
from . import options as shared
from .console import progress_bar, tell
from .home import open_monitors

group = typer.Typer(help="List, add, rename or remove the economies that you follow.", rich_markup_mode=None)
Name = Annotated[str, Argument(metavar="NAME")]


@group.callback(invoke_without_command=True)
def _default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_monitors()


@group.command("list")
def list_monitors() -> None:
    """List the monitors, each with its newest reading."""
    from ..jobs.updates import is_daily
    from ..reports.wording import percent

    monitors = open_monitors().all()
    width = 2 + max(4, *(len(each.name) for each in monitors))
    print(f"{'name':{width}}{'source':10}{'daily':7}{'through':9}{'index':7}{'probability':13}nowcast")
    for each in monitors:
        if (now := each.runs.glance()) is None:
            print(f"{each.name:{width}}no run yet")
            continue
        likely = "" if now.probability is None else percent(now.probability)
        likely += f" {now.probability_date[:7]}" * bool(now.beyond)
        nowcast = "" if now.nowcast is None else f"{now.nowcast:.1f}%"
        figures = f"{now.date[:7]:9}{now.indexes[-1]:<+7.2f}{likely:13}{nowcast}"
        print(f"{each.name:{width}}{now.source:10}{'yes' if is_daily(each) else 'no':7}{figures}".rstrip())


@group.command()
def add(
    name: Name,
    oecd: Annotated[str, Option(metavar="AREA", help="A code like DEU, or a country's name.")],
    data: Annotated[Path | None, Option(metavar="FILE", help="The OECD's file, fetched by hand.")] = None,
    daily: Annotated[bool, Option("--daily", help="Update it each day while the server runs.")] = False,
    again: Annotated[bool, Option("--again", help="Choose the series of this monitor anew.")] = False,
    members: shared.Members = None,
    epochs: shared.Epochs = None,
    changes: shared.Changes = None,
    jobs: shared.Jobs = None,
) -> None:
    """Follow an economy: fetch the OECD's indicators, choose among them, train, and print the run's id."""
    from ...data.readers.files import read_path
    from ...data.sources.oecd import Oecd, area_code
    from ...model.compute import Compute
    from ...model.settings import make_settings
    from ..jobs import actions
    from ..reports.latest import reading_sentences
    from ..reports.wording import source_line
    from ..store.monitors import Facts
    from ..store.run import new_id

    monitors, source = open_monitors(), Oecd(area_code(oecd), data and read_path(data)[1])
    settings = make_settings(**shared.settings(changes, members=members, epochs=epochs))
    into = (
        monitors.get(name) if again else Facts(name=monitors.free_name(name), oecd=source.area, daily=daily)
    )
    if not isinstance(into, Facts) and into.facts.oecd != source.area:
        follows = f"the OECD's {into.facts.oecd}" if into.facts.oecd else "no area of the OECD's"
        raise AppError(f"{into.name} follows {follows}. Add {source.area} under a new name, without --again.")
    with progress_bar() as report:
        run = actions.add_economy(monitors.home, new_id(), source, into, settings, report, Compute(jobs))
    if again and daily:
        monitors.get(name).change(daily=True)
    dated = f"Recessions that Cyclescope itself dates in these data: {len(run.results.turning_points)}."
    tell(filter(None, [source_line(run.panel), *run.panel.notes, dated, *reading_sentences(run)]))
    print(run.id)


@group.command()
def rename(
    old: Annotated[str, Argument(metavar="OLD")], new: Annotated[str, Argument(metavar="NEW")]
) -> None:
    """Give a monitor another name."""
    open_monitors().rename(old, new)


@group.command()
def daily(name: Name, state: Annotated[str, Argument(metavar="on|off")]) -> None:
    """Turn daily updates on or off. They happen while the server runs."""
    from ..jobs.updates import set_daily

    if state not in ("on", "off"):
        raise AppError(f'Say on or off, not "{state}".')
    set_daily(open_monitors().get(name), state == "on")


@group.command()
def remove(name: Name, yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False) -> None:
    """Remove a monitor, with its runs, readings and backtests."""
    monitors = open_monitors()
    monitor = monitors.removable(name)
    try:
        agreed = yes or typer.confirm(monitor.removal_prompt(), err=True)
    except typer.Abort:
        agreed = False
    if not agreed:
        raise AppError("Nothing was removed. To remove it without being asked, add --yes.")
    monitors.remove(monitor.id)
