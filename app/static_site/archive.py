"""The process that writes the site as a ZIP for the web server."""

import sys
import time
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import psutil

from ..store.home import Home
from ..store.monitors import Monitors
from .files import site_files


def main(parent: int, target: Path) -> None:
    home, server, aside = Home.from_environment(), psutil.Process(parent), target.with_suffix(f".{parent}")
    monitors = [each for each in Monitors(home).all() if each.runs.glance()]
    with ZipFile(aside, "w") as archive:
        for path, content in site_files(home, monitors):
            if not server.is_running():
                return
            entry = ZipInfo(path, time.localtime()[:6])
            entry.external_attr = 0o100644 << 16  # or only its owner could read it once it is unpacked
            archive.writestr(entry, content, ZIP_DEFLATED)
    aside.replace(target)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
