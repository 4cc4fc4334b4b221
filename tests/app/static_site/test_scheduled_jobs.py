"""The manual's jobs, run in a shell against the stand-ins."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from live_server import CYCLESCOPE
from published_site import Page, faults

pytestmark = pytest.mark.slow
MANUAL = (Path(__file__).parents[3] / "docs" / "publishing.md").read_text("utf-8")


def shell(command, folder, **variables):
    script = f'cyclescope() {{ {shlex.join(CYCLESCOPE)} "$@"; }}; {command}'
    subprocess.run(["sh", "-c", script], cwd=folder, env=os.environ | variables, check=True)


def latest(site):
    return json.loads((site / "api/v1/latest.json").read_text())


def test_the_cron_line_publishes_the_new_month_and_no_secret(monitors, fred, tmp_path):
    (command,) = re.findall(r"^30 6 \* \* \* (.*)", MANUAL, re.M)
    site = tmp_path / "public_html/economy"
    fred.publish("INDPRO", 0.3)
    shell(command, tmp_path, HOME=str(tmp_path), CYCLESCOPE_PASSWORD="open-sesame")
    assert latest(site)["date"] == "2026-08-01"
    fred.fail("bad_key")
    shell(command, tmp_path, HOME=str(tmp_path), CYCLESCOPE_PASSWORD="open-sesame")
    assert latest(site)["date"] == "2026-08-01" and "update failed" in Page(site / "world.html").words
    assert all("update from the data source failed" in Page(file).words for file in site.glob("*.html"))
    held = [file.read_text("utf-8") for file in site.rglob("*") if file.is_file()]
    held = "".join(held + [Page(file).unpacked for file in site.glob("*.html")])
    assert [each for each in (fred.key, fred.host, "open-sesame", tmp_path.name) if each in held] == []
    assert faults(site) == []


def test_the_workflow_starts_from_nothing_and_needs_no_key(keyless, tmp_path):
    commands = re.findall(r"- run: (cyclescope .*)", MANUAL)
    (home,), (cached, uploaded) = (re.findall(f"{key}: (.*)", MANUAL) for key in ("CYCLESCOPE_HOME", " path"))
    keyless.us.loc["2026-07-01", "INDPRO"] *= 1.002
    shell(" && ".join(commands), tmp_path, CYCLESCOPE_HOME=home, FRED_API_KEY="")  # as an unset secret is
    assert latest(tmp_path / uploaded)["source"]["kind"] == "fred-md"
    entries = ElementTree.parse(tmp_path / uploaded / "feed.xml").findall("{*}entry")
    assert len(entries) == len(list((tmp_path / cached).glob("readings/*.json"))) == 2
