"""The time of `cyclescope refresh` against release e29a354's, from the tests' stand-in for FRED.

    python benchmarks/update.py [--pairs N]

In the update, every monthly series gains a month and has its last one revised.
"""

import argparse
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from live_server import CYCLESCOPE, NOWHERE, LiveServer, release_environment, wait_for

from cyclescope.app.store.shipped import shipped_run
from cyclescope.data.catalog import US_PARTS, US_TARGET

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from fred_stand_in import FredStandIn
from stand_in import rest_of_the_parts


def refresh(home: Path, environment: dict[str, str]) -> dict[str, float]:
    """Update that home, and return the seconds that it took, on the clock and of CPU."""
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    variables = os.environ | NOWHERE | environment | {"CYCLESCOPE_HOME": str(home)}
    variables["XDG_CACHE_HOME"] = f"{home}-cache"  # where FRED's rate limit would hold up the next update
    subprocess.run([*CYCLESCOPE, "refresh"], env=variables, check=True, capture_output=True)
    cpu = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used
    return {"clock": time.perf_counter() - began, "cpu": cpu}


def measure(folder: Path, fred: FredStandIn, pairs: int) -> pd.DataFrame:
    versions, rows = {"now": {}, "e29a354": release_environment(folder)}, []
    fred.series |= rest_of_the_parts(shipped_run().panel)
    for name, version in versions.items():
        with LiveServer(folder / name, environment=version) as server:
            wait_for(lambda server=server: server.health()["run"], "the first run")
        refresh(folder / name, version | fred.environment)
    for name in fred.series.keys() - {"USREC", US_TARGET, *US_PARTS}:
        fred.series[name] = fred.series[name].astype(float)
        fred.series[name].iloc[-1] *= 1.001
        fred.publish(name, 0.2)
    for pair in range(pairs):
        for name, version in versions.items():
            home, asked = Path(shutil.copytree(folder / name, folder / f"{name}-{pair}")), len(fred.requests)
            seconds = refresh(home, version | fred.environment)
            rows.append({"version": name, "requests": len(fred.requests) - asked} | seconds)
    return pd.DataFrame(rows).groupby("version").median()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--pairs", type=int, default=5)
    with tempfile.TemporaryDirectory() as scratch, FredStandIn() as stand_in:
        table = measure(Path(scratch), stand_in, parser.parse_args().pairs)
    table.loc["ratio"] = table.loc["now"] / table.loc["e29a354"]
    print(table.round(2))
