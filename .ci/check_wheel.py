"""Build the wheel, check that it holds every source file and nothing else, and serve from it elsewhere."""

import json
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("app", "model", "data", "plots", "assets")
sys.path.insert(0, str(ROOT / "benchmarks"))

from live_server import LiveServer, fetch, wait_for  # noqa: E402

with tempfile.TemporaryDirectory() as scratch:
    source, site, home = (Path(scratch) / name for name in ("source", "site", "home"))
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    expected = {f"cyclescope/{file.relative_to(source)}" for file in source.rglob("*") if file.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "build", "--wheel", source], check=True, stdout=subprocess.DEVNULL)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(site)
    if packed != expected:
        sys.exit(f"The wheel and the source differ in: {sorted(packed ^ expected)}")

    # The path comes before the checkout's editable install, which only supplies the dependencies.
    with LiveServer(home, environment={"PYTHONPATH": str(site)}) as server:
        where = [sys.executable, "-P", "-c", "import cyclescope.app as app; print(app.__file__)"]
        assert subprocess.check_output(where, env=server.environment, text=True).startswith(str(site))
        assert b"--accent" in fetch(f"{server.url}/assets/style.css")
        assert json.loads(fetch(f"{server.url}/chart/readings.json"))["rows"]
        wait_for(lambda: json.loads(fetch(f"{server.url}/chart/index.json"))["rows"], "the shipped run")
print(f"The wheel holds all {len(packed)} files, and serves.")
