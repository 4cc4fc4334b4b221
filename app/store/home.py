"""The folder that holds runs, jobs and uploads, and the safe way to write into it."""

import json
import os
import re
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

_NAME = re.compile(r"[0-9A-Za-z-]{1,100}")


@dataclass(frozen=True)
class Home:
    root: Path

    @classmethod
    def from_environment(cls) -> "Home":
        chosen = os.environ.get("CYCLESCOPE_HOME")
        return cls(Path(chosen).expanduser().resolve() if chosen else user_data_path("cyclescope", False))

    def folder(self, name: str) -> Path:
        self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
        (self.root / name).mkdir(mode=0o700, exist_ok=True)
        return self.root / name

    def documents(self, name: str) -> "JsonFolder":
        return JsonFolder(self.folder(name))


class JsonFolder:
    """JSON documents by name. A reader sees a whole document or none; a damaged one counts as none."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def get(self, key: str) -> Any:
        try:
            return json.loads(self._file(key).read_bytes())
        except (FileNotFoundError, ValueError):
            return None

    def __setitem__(self, key: str, value: Any) -> None:
        aside = self.path / f".{uuid.uuid4().hex}.tmp"
        try:
            write_durably(aside, json.dumps(value).encode())
            aside.replace(self._file(key))
        finally:
            aside.unlink(missing_ok=True)

    def newest_first(self) -> list[str]:
        files = sorted(self.path.glob("*.json"), key=os.path.getmtime, reverse=True)
        return [file.stem for file in files if _NAME.fullmatch(file.stem)]

    def keep_newest(self, count: int) -> None:
        for key in self.newest_first()[count:]:
            self._file(key).unlink(missing_ok=True)

    def _file(self, key: str) -> Path:
        if not _NAME.fullmatch(key):
            raise ValueError(f"{key!r} is not a document name")
        return self.path / f"{key}.json"


def write_durably(path: Path, content: bytes) -> None:
    """On disk before returning, so that a rename which follows never publishes an empty file."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
