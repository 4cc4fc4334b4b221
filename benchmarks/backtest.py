"""A whole backtest, timed beside the same command in an earlier release.

python benchmarks/backtest.py VINTAGES [--release 911e2e3] [--members 20]
"""

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

from live_server import CYCLESCOPE


def seconds(arguments: list[str], home: Path, **environment: str) -> float:
    inherited = {name: value for name, value in os.environ.items() if name != "FRED_API_KEY"}
    began, command = time.perf_counter(), [*CYCLESCOPE, "backtest", *arguments, "-o", f"{home}.csv"]
    subprocess.run(command, env=inherited | environment | {"CYCLESCOPE_HOME": str(home)}, check=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("vintages")
    parser.add_argument("--release", default="911e2e3")
    parser.add_argument("--members", default="20")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "archive", "--prefix=cyclescope/", given.release]
        files = subprocess.check_output(archive, cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=files, check=True)
        arguments = ["--vintages", given.vintages, "--members", given.members]
        now = seconds(arguments, Path(folder, "now"))
        then = seconds(arguments, Path(folder, "then"), PYTHONPATH=folder)
    print(f"{now:.0f} s, against {then:.0f} s at {given.release}: {then / now:.1f} times faster")
