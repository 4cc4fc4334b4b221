"""The folder that holds runs, jobs and uploads, and the safe way to write into it."""

import json
import math
import os
import re
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from ...model.files import patiently, replace_file
from ..errors import DISK_FULL, READ_ONLY, NotFoundError

_CLOCK_SLACK = 300  # seconds
_NAME = re.compile(r"[0-9A-Za-z-]{1,100}")


@dataclass(frozen=True)
class Home:
    """The home folder. Every write calls `guard` first, so the web server can refuse a visitor's change."""

    root: Path
    guard: Callable[[], None] = field(default=lambda: None, compare=False)
    inner: bool = False  # a monitor's folder, which must not come back once it is removed

    @classmethod
    def from_environment(cls) -> "Home":
        chosen = os.environ.get("CYCLESCOPE_HOME")
        return cls(Path(chosen).expanduser().resolve() if chosen else user_data_path("cyclescope", False))

    def folder(self, name: str) -> Path:
        """Return the folder, made if need be. A home that cannot be written is still read."""
        if self.inner and not self.root.is_dir():
            raise NotFoundError("That monitor has been removed.")
        with suppress(OSError):  # whatever then writes there reports the cause
            if not self.inner:
                self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.root / name).mkdir(mode=0o700, exist_ok=True)
        return self.root / name

    def documents(self, name: str) -> "JsonFolder":
        return JsonFolder(self.folder(name), self.guard)

    def why_unwritable(self) -> str | None:
        """Return why nothing can be stored here, or None if it can."""
        if not os.access(self.folder("runs").parent, os.W_OK):
            return READ_ONLY
        return DISK_FULL if shutil.disk_usage(self.root).free < 2**20 else None


class JsonFolder:
    """JSON documents by name. A reader sees a whole document or none; a damaged one counts as none."""

    def __init__(self, path: Path, guard: Callable[[], None]) -> None:
        self.path, self._guard = path, guard

    def get(self, key: str) -> Any:
        try:
            return json.loads(patiently(self.file(key).read_bytes))
        except (FileNotFoundError, ValueError):
            return None

    def __setitem__(self, key: str, value: Any) -> None:
        self._guard()
        replace_file(self.file(key), json.dumps(value).encode())

    def remove(self, key: str) -> None:
        self._guard()
        patiently(lambda: self.file(key).unlink(missing_ok=True))

    def newest_first(self) -> list[str]:
        changed = {}
        for file in self.path.glob("*.json"):
            with suppress(FileNotFoundError):  # pruned by another process just now
                changed[file.stem] = file.stat().st_mtime_ns
        return sorted(filter(_NAME.fullmatch, changed), key=lambda key: (changed[key], key), reverse=True)

    def keep_newest(self, count: int) -> None:
        for key in self.newest_first()[count:]:
            self.remove(key)

    def file(self, key: str) -> Path:
        if not _NAME.fullmatch(key):
            raise ValueError(f"{key!r} is not a document name")
        return self.path / f"{key}.json"


def seconds_since(moment: float) -> float:
    """Return the age of a stored time. One in the future is from a wrong clock, and counts as long ago."""
    age = time.time() - moment
    return age if age > -_CLOCK_SLACK else math.inf
