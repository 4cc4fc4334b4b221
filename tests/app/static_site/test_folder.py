"""A published folder is replaced whole or not at all, and nothing else is ever replaced."""

import errno
import json
import os
from pathlib import Path

import pytest

from cyclescope.app.errors import AppError
from cyclescope.app.static_site import folder as module
from cyclescope.app.static_site.folder import MANIFEST, replace_folder


def site(*paths, then=lambda: None):
    yield from ((path, path.encode()) for path in paths)
    then()
    yield MANIFEST, json.dumps({"files": paths}).encode()


def held(folder):
    return {str(each.relative_to(folder)): each.is_file() and each.read_bytes() for each in folder.rglob("*")}


@pytest.fixture(params=["in one step", "by two renames"])
def folder(request, tmp_path, monkeypatch):
    if request.param == "by two renames":
        monkeypatch.setattr(module, "_exchange", lambda *_: False)
    replace_folder(tmp_path / "web" / "site", site("index.html", "old/a.csv"))
    return tmp_path / "web" / "site"


def test_a_site_replaces_the_earlier_one_and_keeps_the_folders_rights_and_a_link_to_it(folder, tmp_path):
    folder.chmod(0o750)
    (folder / ".DS_Store").touch()
    (tmp_path / "link").symlink_to(folder)
    replace_folder(tmp_path / "link", site("index.html", "new.html"))
    assert set(held(folder.parent)) == {"site", "site/index.html", "site/new.html", f"site/{MANIFEST}"}
    assert folder.stat().st_mode & 0o777 == 0o750 and (tmp_path / "link").is_symlink()


def test_a_shared_folder_keeps_its_group_and_gives_it_to_the_new_files(folder):
    others = {*os.getgroups(), *[4321] * (os.getuid() == 0)} - {folder.stat().st_gid}
    if not others:
        pytest.skip("This user is in one group alone.")
    os.chown(folder, -1, group := others.pop())
    folder.chmod(0o2750)
    replace_folder(folder, site("index.html", "new/a.csv"))
    assert {each.stat().st_gid for each in [folder, *folder.rglob("*")]} == {group}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_failure_leaves_the_earlier_site_and_nothing_beside_it(folder, failure):
    def fail():
        raise failure

    before = held(folder.parent)
    with pytest.raises((AppError, KeyboardInterrupt)):
        replace_folder(folder, site("new.html", then=fail))
    assert held(folder.parent) == before


def test_the_earlier_site_comes_back_if_the_new_one_cannot_be_moved_in(folder, monkeypatch):
    def rename(path, target, rename=Path.rename):
        if path.name == "new":
            raise OSError(errno.EIO, "Input/output error")
        return rename(path, target)

    before = held(folder.parent)
    monkeypatch.setattr(module, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "rename", rename)
    with pytest.raises(AppError, match="Input/output error"):
        replace_folder(folder, site("new.html"))
    assert held(folder.parent) == before


def test_what_a_killed_command_left_is_cleared_away(folder):
    (folder.parent / ".site.publishing/new").mkdir(parents=True)
    (folder.parent / ".site.publishing/new/half.html").touch()
    replace_folder(folder, site("index.html"))
    assert set(held(folder.parent)) == {"site", "site/index.html", f"site/{MANIFEST}"}


@pytest.mark.parametrize("name", ["notes.txt", "old/mine.csv", ".git/HEAD", MANIFEST])
@pytest.mark.parametrize("meanwhile", [False, True])
def test_a_folder_that_holds_anything_else_is_refused(folder, name, meanwhile):
    def add():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("mine")

    if not meanwhile:
        add()
    with pytest.raises(AppError, match=f"not part of a published site: .*{name.removesuffix('/HEAD')}"):
        replace_folder(folder, site("new.html", then=add))
    assert (folder / name).read_text() == "mine" and (folder / "old/a.csv").exists()


def test_a_file_the_current_folder_and_a_second_command_at_once_are_refused(folder, monkeypatch):
    def second():
        with pytest.raises(AppError, match="Another command"):
            replace_folder(folder, site("second.html"))

    replace_folder(folder, site("first.html", then=second))
    with pytest.raises(AppError, match="is a file"):
        replace_folder(folder / "first.html", site())
    monkeypatch.chdir(folder)
    with pytest.raises(AppError, match="runs in it"):
        replace_folder(Path(), site())
    assert set(held(folder)) == {"first.html", MANIFEST}
