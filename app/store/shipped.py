"""The run that comes with the package: the `default` ensemble on the bundled snapshot.

`make shipped-run` runs this module, which trains it again.
"""

from dataclasses import replace
from pathlib import Path

from ...data.catalog import PRESET_SERIES
from ...data.loading import snapshot_panel
from .run import PACKAGE, Run, fitted_run, new_id, now
from .run_format import read_run, to_files

FOLDER = Path(__file__).with_name("shipped_run")


def shipped_run() -> Run:
    """Return the shipped run as a new one, ready to be published."""
    return replace(read_run(FOLDER), id=new_id(), created=now())


def rebuild() -> None:
    run = replace(fitted_run(FOLDER.name, snapshot_panel(PRESET_SERIES["default"])), origin=PACKAGE)
    FOLDER.mkdir(exist_ok=True)
    for name, content in to_files(run).items():
        (FOLDER / name).write_bytes(content)


if __name__ == "__main__":
    rebuild()
