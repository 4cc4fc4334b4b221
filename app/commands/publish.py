"""The `publish` command."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..errors import AppError
from .console import tell
from .home import active_run, open_monitor, open_monitors


def publish(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder, or an earlier site.")],
    names: Annotated[
        list[str] | None,
        Option("--monitor", metavar="NAME", help="Repeatable; the site opens on the first. Default: all."),
    ] = None,
) -> None:
    """Write the monitors as a static site, which needs no server, and print the path of its first page."""
    from ...data.errors import listed
    from ..jobs.publishing import start_with_shipped_run
    from ..static_site.files import site_files
    from ..static_site.folder import replace_folder

    monitors = open_monitors()
    wanted = list(dict.fromkeys(map(monitors.get, names))) if names else monitors.all()
    if not any(each.runs.ids() for each in monitors.all()):
        start_with_shipped_run(monitors.main)
    empty = [each for each in wanted if not each.runs.ids()]
    if empty and (names or empty == wanted):
        raise AppError(f"{empty[0].name} has no run yet. Make one with: cyclescope train")
    chosen = [each for each in wanted if each not in empty]
    for each in chosen:
        active_run(open_monitor(each.id))  # which says if anything is amiss
    size = replace_folder(folder, site_files(monitors.home, chosen))
    tell(f"Passed over {each.name}, which has no run yet." for each in empty)
    tell([f"Published {listed((each.name for each in chosen), 100)}: {size / 1e6:.1f} MB."])
    print(folder / "index.html")
