"""The Brief's ZIP is made once, and no visitor can keep the server busy with it."""

import io
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from published_site import faults
from web_client import client_of, page_text

from cyclescope.app.server import site_zip
from cyclescope.app.web.access import Rules
from cyclescope.app.web.address import Address

PUBLIC = Address("0.0.0.0")


@pytest.fixture
def maker(monkeypatch):
    """Stands in for the process that makes the ZIP."""
    maker = SimpleNamespace(starts=0, status=0, meanwhile=lambda: None)

    def start(_module, _environment, file):
        maker.starts += 1
        maker.meanwhile()
        if not maker.status:
            Path(file).write_text(f"zip {maker.starts}")
        return SimpleNamespace(wait=lambda: maker.status)

    monkeypatch.setattr(site_zip, "start_module", start)
    return maker


def test_it_is_made_again_only_when_a_monitor_changes(monitors, maker):
    client = client_of(monitors.home)
    assert 'href": "/site.zip"' in page_text(client, "/brief", sections=[])
    assert {client.get(f"/site.zip?try={each}").text for each in range(12)} == {"zip 1"}
    monitors.rename("main", "US")
    assert client.get("/site.zip").text == "zip 2"


def test_nobody_else_waits_while_it_is_made(monitors, maker):
    client, replies = client_of(monitors.home, PUBLIC), []
    maker.meanwhile = lambda: replies.append(client.application.test_client().get("/site.zip"))
    assert client.get("/site.zip").text == "zip 1"
    assert [(each.status_code, each.headers["Refresh"]) for each in replies] == [(503, "5")]


@pytest.mark.parametrize(("status", "reply", "starts"), [(0, 200, 1), (1, 500, 10)])
def test_a_visitors_downloads_are_limited_even_if_they_fail(monitors, maker, status, reply, starts):
    client, maker.status = client_of(monitors.home, PUBLIC), status
    assert [client.get("/site.zip").status_code for _ in range(11)] == [reply] * 10 + [429]
    assert maker.starts == starts


def test_a_private_server_makes_it_only_for_the_password(monitors, maker):
    client = client_of(monitors.home, PUBLIC, Rules("pw", private=True))
    assert client.get("/site.zip").status_code == 401 and not maker.starts
    reply = client.get("/site.zip", headers={"Authorization": "Bearer pw"})
    assert reply.text == "zip 1" and reply.cache_control.private


@pytest.mark.slow
def test_it_unpacks_to_a_site_that_can_be_published_over(monitors, cyclescope, tmp_path):
    reply = client_of(monitors.home, Address(prefix="/a/")).get("/a/site.zip")
    with zipfile.ZipFile(io.BytesIO(reply.data)) as archive:
        archive.extractall(tmp_path / "site")
    assert faults(tmp_path / "site") == []
    cyclescope("publish", tmp_path / "site")
    files = (file for file in (tmp_path / "site").rglob("*") if file.is_file())
    assert {file.relative_to(tmp_path / "site").as_posix() for file in files} == set(archive.namelist())
