"""What users hand to a job from a page: uploaded files, the panel made of them, and vintages."""

import base64
import hashlib
import json
from pathlib import Path

from werkzeug.utils import secure_filename

from ...data import Panel
from ...model.files import replace_file
from ..errors import AppError
from .home import Home

KEPT = 20
Uploads = list[tuple[str, bytes]]


class InputStore:
    """Stores uploads and panels under a hash of their content, so no user's file name becomes a path."""

    def __init__(self, home: Home) -> None:
        self._home = home

    def save_uploads(self, uploads: Uploads) -> str:
        return self._save(
            "uploads", [[name, base64.b64encode(content).decode()] for name, content in uploads]
        )

    def uploads(self, token: str) -> Uploads:
        return [(name, base64.b64decode(content)) for name, content in self._load("uploads", token)]

    def save_panel(self, panel: Panel) -> str:
        return self._save("panels", panel.to_dict())

    def panel(self, token: str) -> Panel:
        return Panel.from_dict(dict(self._load("panels", token)))

    def vintage_names(self) -> list[str]:
        return sorted(path.name for path in self._home.folder("vintages").glob("[!.]*"))

    def vintages_path(self, name: str) -> Path:
        if name not in self.vintage_names():
            raise AppError("Those vintages are no longer in the home folder. Upload them again.")
        return self._home.folder("vintages") / name

    def save_vintages(self, name: str, content: bytes) -> str:
        self._home.guard()
        file = self._home.folder("vintages") / (secure_filename(name)[-100:].lstrip(".") or "vintages.csv")
        if file.exists() and not (file.is_file() and file.read_bytes() == content):
            file = file.with_name(f"{hashlib.sha256(content).hexdigest()[:6]}-{file.name}")
        replace_file(file, content)
        return file.name

    def _save(self, kind: str, document: dict | list) -> str:
        token = hashlib.sha256(json.dumps(document).encode()).hexdigest()[:32]
        folder = self._home.documents(kind)
        folder[token] = document
        folder.keep_newest(KEPT)
        return token

    def _load(self, kind: str, token: str) -> dict | list:
        document = self._home.documents(kind).get(token)
        if document is None:
            raise AppError("That upload is no longer kept. Choose the file again.")
        return document
