import pytest

from cyclescope.app.jobs.publishing import publish
from cyclescope.app.store.home import Home
from cyclescope.app.store.monitors import Monitors


@pytest.fixture
def monitors(short_run, tmp_path):
    """CYCLESCOPE_HOME, in which `main` has the short run and its reading."""
    found = Monitors(Home(tmp_path / "home"))
    publish(found.main, short_run)
    return found
