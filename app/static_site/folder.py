"""Replacing a published folder whole, or not at all."""

import ctypes
import json
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ...data.errors import listed
from ...model.files import patiently, write_durably
from ..errors import AppError

MANIFEST = "cyclescope-site.json"  # lists the site's files, which are all that a later site may replace
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # which file managers leave in a folder that they show
_CURRENT_FOLDER, _EXCHANGE = -100, 2  # AT_FDCWD and RENAME_EXCHANGE


def replace_folder(folder: Path, files: Iterable[tuple[str, bytes]]) -> int:
    """Write the files beside the folder, then put them in its place. Return their size in bytes."""
    folder = Path(os.path.realpath(folder))
    _check(folder)
    work = folder.with_name(f".{folder.name}.publishing")
    try:
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock", timeout=0):
            return _replace(folder, files, work / "new", work / "old")
    except Timeout:
        raise AppError(f"Another command is publishing to {folder}. Wait for it to end.") from None
    except OSError as error:
        raise AppError(f"Cannot publish to {folder}: {error.strerror}. It is as it was.") from error
    finally:
        with suppress(OSError):
            if [each.name for each in work.iterdir()] == ["lock"]:
                (work / "lock").unlink()
            work.rmdir()


def _replace(folder: Path, files: Iterable[tuple[str, bytes]], new: Path, old: Path) -> int:
    def tidy() -> None:
        if old.exists() and not folder.exists():  # the second of the two renames did not happen
            old.rename(folder)
        for each in (old, new):
            shutil.rmtree(each, ignore_errors=True)

    tidy()
    try:
        new.mkdir()
        if folder.exists():
            _share_alike(folder, new)
        size = 0
        for path, content in files:
            (new / path).parent.mkdir(parents=True, exist_ok=True)
            write_durably(new / path, content)
            size += len(content)
        _check(folder)  # someone may have put a file there meanwhile
        if folder.exists():
            if _exchange(new, folder):
                return size
            patiently(lambda: folder.rename(old))
        patiently(lambda: new.rename(folder))
        return size
    finally:
        tidy()


def _share_alike(folder: Path, new: Path) -> None:
    """Give a new folder the other's group and rights while it is empty, so that its files inherit them."""
    if sys.platform != "win32":
        with suppress(PermissionError):  # only a member can give a folder to a group
            os.chown(new, -1, folder.stat().st_gid)
    shutil.copystat(folder, new)  # with any access list


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, so that a web host always has a site. Return whether the system could."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return bool(swap) and swap(_CURRENT_FOLDER, bytes(one), _CURRENT_FOLDER, bytes(other), _EXCHANGE) == 0


def _check(folder: Path) -> None:
    """Raise unless the folder is new, is empty, or holds only a site that was published there."""
    if not folder.exists():
        return
    if not folder.is_dir():
        raise AppError(f"{folder} is a file. Name a new or empty folder.")
    if Path.cwd().is_relative_to(folder) or os.path.ismount(folder):
        raise AppError(
            f"{folder} cannot be replaced, since the command runs in it or it is a mount point. Name a new "
            f"folder inside it, such as {folder / 'site'}."
        )
    ours: set[Path] = set()
    with suppress(OSError, ValueError, KeyError, TypeError):
        ours = {Path(each) for each in [MANIFEST, *json.loads((folder / MANIFEST).read_bytes())["files"]]}
    inner = {parent for each in ours for parent in each.parents}
    others = [
        str(place / each.name)
        for place in sorted(inner or [Path()])
        if (folder / place).is_dir()
        for each in sorted((folder / place).iterdir())
        if each.is_symlink()
        or not (
            place / each.name in inner if each.is_dir() else place / each.name in ours or each.name in _LITTER
        )
    ]
    if others:
        raise AppError(
            f"{folder} holds what is not part of a published site: {listed(others)}. Publishing replaces the "
            "whole folder, so name a new or empty one, or move those away."
        )
