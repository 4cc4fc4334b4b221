import shutil
import sys
from dataclasses import replace

import pytest
from fred_stand_in import FredStandIn
from keyless_stand_in import KeylessStandIn
from live_server import NOWHERE
from published_site import MONITOR, awkward_run

from cyclescope.app import cli
from cyclescope.app.jobs import actions
from cyclescope.app.jobs.publishing import publish
from cyclescope.app.static_site.files import site_files
from cyclescope.app.static_site.folder import replace_folder
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Facts, Monitors
from cyclescope.data.catalog import PRESET_SERIES
from cyclescope.data.loading import snapshot_panel
from cyclescope.data.sources import fred_client, http
from cyclescope.model.compute import Compute
from cyclescope.model.settings import make_settings


@pytest.fixture(autouse=True)
def _away_from_the_users_home_and_from_the_network(monkeypatch, tmp_path):
    for name in ("FRED_API_KEY", "CYCLESCOPE_PASSWORD", "CYCLESCOPE_PREFIX", "CYCLESCOPE_NOTIFY"):
        monkeypatch.delenv(name, raising=False)
    for name, value in NOWHERE.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv(
        "LOKY_MAX_CPU_COUNT", "1"
    )  # a further process takes seconds to start, so tests ask for it
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("CYCLESCOPE_HOME", str(tmp_path / "home"))


@pytest.fixture(scope="session")
def us_panel():
    return snapshot_panel(PRESET_SERIES["default"])


@pytest.fixture(scope="session")
def _trained(tmp_path_factory, us_panel):
    home, settings = Home(tmp_path_factory.mktemp("trained")), make_settings(members=3, epochs=4)
    return home, actions.train(home, "first", us_panel, settings, lambda _: None, Compute(1))


@pytest.fixture(scope="session")
def run(_trained):
    """A small run on the US snapshot, as it was in memory before being stored."""
    return _trained[1]


@pytest.fixture(scope="session")
def short_run(tmp_path_factory, us_panel):
    """The least that will do, for tests that apply a run again and again."""
    home, settings = Home(tmp_path_factory.mktemp("short")), make_settings(members=1, epochs=4, lags=3)
    panel = us_panel.with_levels(us_panel.all_levels["2016":])
    return actions.train(home, "first", panel, settings, lambda _: None, Compute(1))


@pytest.fixture(scope="session")
def copy_home(_trained):
    return lambda path: Home(shutil.copytree(_trained[0].root, path))


@pytest.fixture
def home(copy_home, tmp_path):
    """CYCLESCOPE_HOME, holding that run under the id "first"."""
    return copy_home(tmp_path / "home")


@pytest.fixture(scope="session")
def published(copy_home, tmp_path_factory):
    """A folder with a `home` of two monitors, and the static `site` that was published from it."""
    folder = tmp_path_factory.mktemp("published")
    monitors = Monitors(copy_home(folder / "home"))
    with monitors.founding("other", Facts(name=MONITOR)) as other:
        publish(other, awkward_run(folder / "scratch"))
    replace_folder(folder / "site", site_files(monitors.home, monitors.all()))
    return folder


def _standing_in(stand_in, monkeypatch):
    monkeypatch.setattr(http, "RETRY_WAITS", (0, 0))
    monkeypatch.setattr(http, "RATE_LIMIT_WAITS", (0, 0))
    with stand_in:
        for name, value in stand_in.environment.items():
            monkeypatch.setenv(name, value)
        yield stand_in


@pytest.fixture
def fred(monkeypatch):
    # An update asks for some sixty series, so the second in a test would wait for FRED's rate limit.
    monkeypatch.setattr(fred_client, "FRED", replace(fred_client.FRED, requests=10_000))
    yield from _standing_in(FredStandIn(), monkeypatch)


@pytest.fixture
def keyless(monkeypatch):
    yield from _standing_in(KeylessStandIn(), monkeypatch)


@pytest.fixture
def cyclescope(monkeypatch, capsys):
    """Runs a command. Returns its stdout, or its message if it fails; `.told` is then its stderr."""

    def run(*arguments, fails=False):
        monkeypatch.setattr(sys, "argv", ["cyclescope", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        assert bool(ended.value.code) == fails, ended.value.code
        out, run.told = capsys.readouterr()
        return ended.value.code if fails else out

    return run
