import numpy as np
import pandas as pd
import pytest

from cyclescope.data.catalog import KNOWN_SERIES
from cyclescope.data.loading import snapshot_panel


@pytest.fixture
def us():
    return snapshot_panel(list(KNOWN_SERIES)).levels


@pytest.fixture
def levels():
    """Ten years of three made-up series that share a cycle."""
    random = np.random.default_rng(0)
    growth = 0.2 + random.normal(size=(120, 1)) + 0.5 * random.normal(size=(120, 3))
    dates = pd.date_range("2005-01", periods=120, freq="MS", name="date")
    values = (100 * np.exp(growth.cumsum(axis=0) / 100)).round(2)
    return pd.DataFrame(values, index=dates, columns=["output", "sales", "jobs"])


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else content.to_csv(), encoding="utf-8")
        return path

    return write
