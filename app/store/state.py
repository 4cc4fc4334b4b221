"""What the user has decided about runs: their names, and which is active. It lives in runs/state.json."""

import json
import re
from contextlib import suppress

from pydantic import BaseModel, ConfigDict, ValidationError

from ...model.files import patiently, replace_file
from .home import JsonFolder
from .run import new_id

_ID = r"\d{8}-\d{6}-[0-9a-f]{4}"


class State(BaseModel):
    model_config = ConfigDict(extra="allow")  # what a newer release added is written back

    activated: list[str]  # the active run first, so that a damaged run has a good one behind it
    names: dict[str, str]

    def put_first(self, run_id: str) -> None:
        self.activated = list(dict.fromkeys([run_id, *self.activated]))


class StateFile:
    """state.json and its backup copy. A damaged file is moved aside until the user removes it."""

    def __init__(self, folder: JsonFolder) -> None:
        self._folder = folder

    def read(self) -> State:
        return self._sound("state") or self._recovered()

    def write(self, state: State) -> None:
        """Write the state. The caller must hold the runs' lock."""
        if self._is_damaged():
            replace_file(self._folder.file(f"state-damaged-{new_id()}"), self._content())
        for name in ("state-copy", "state"):  # so that a failure leaves the one that counts as it was
            if self._sound(name) != state:
                self._folder[name] = state.model_dump()

    def problem(self) -> str | None:
        """Return a warning if the file was damaged. No run is then pruned, as one may have lost its name."""
        aside = sorted(file.name for file in self._folder.path.glob("state-damaged-*.json"))
        if not (aside or self._is_damaged()):
            return None
        kept = f"runs/{aside[0]}" if aside else "runs/state-damaged-*.json from the next change on"
        return (
            f"runs/state.json in the home folder was damaged, and is kept as {kept}. Run names and the "
            "active run were recovered as far as possible: check them, then delete that file. Until then no "
            "run is pruned."
        )

    def _is_damaged(self) -> bool:
        if self._sound("state"):
            return False
        # With one run or none, a missing file has cost nothing.
        return self._folder.file("state").exists() or len(list(self._folder.path.glob("[!.]*/"))) > 1

    def _sound(self, name: str) -> State | None:
        try:
            return State.model_validate(self._folder.get(name))
        except ValidationError:
            return None

    def _content(self) -> bytes:
        try:
            return patiently(self._folder.file("state").read_bytes)
        except FileNotFoundError:
            return b""

    def _recovered(self) -> State:
        """Return the state from the backup copy, plus whatever can still be read in the damaged file."""
        state = self._sound("state-copy") or State(activated=[], names={})
        text = self._content().decode(errors="replace")
        order = re.search(r'"activated":\s*\[([^\]]*)', text)
        state.activated = list(dict.fromkeys([*re.findall(_ID, order[1] if order else ""), *state.activated]))
        for run_id, name in re.findall(rf'"({_ID})":\s*("(?:[^"\\]|\\.)*")', text):
            with suppress(ValueError):
                state.names[run_id] = json.loads(name)
        return state
