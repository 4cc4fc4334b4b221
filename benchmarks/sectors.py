"""The wide index: its accuracy against its prior and against statsmodels, and what it costs in time.

    python benchmarks/sectors.py [--repeats 3] [-o app/store/shipped_speed.json] [PART]...

The parts are accuracy, many_series, statsmodels and retrain. Real-time figures are the shipped backtest's.
`retrain` takes release e29a354 from this checkout's git history.
"""

import argparse
import json
import tempfile
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
from joblib import cpu_count
from live_server import LiveServer, alive, release_environment, wait_for

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.store.home import Home
from cyclescope.app.store.records import US_INDEX_SPAN, shipped_record
from cyclescope.app.store.shipped import shipped_run
from cyclescope.data import load_panel
from cyclescope.data.recessions import NBER
from cyclescope.model import fit
from cyclescope.model.studies.backtest.scores import against_prior, auroc, brier

Rows = list[tuple[str, str]]


def smoothed(index: pd.Series) -> pd.Series:
    return index.rolling(3).mean()[US_INDEX_SPAN]


def labels(values: pd.Series | pd.DataFrame) -> pd.Series:
    return NBER.indicator(pd.DatetimeIndex(values.index))


def contest(name: str, index: pd.Series, prior: pd.Series) -> None:
    ours, theirs, low, high = against_prior(index, prior, labels(index))
    print(f"{name}: AUROC {ours:.4f}, its prior {theirs:.4f}, lead {low:+.3f} to {high:+.3f}")


def accuracy(_: int) -> Rows:
    shipped, panel = shipped_run().results, load_panel(preset="wide")
    contest("Revised, four series", smoothed(shipped.index), smoothed(shipped.kalman))
    contest("Revised, the default run's wide index", smoothed(shipped.wide), smoothed(shipped.wide_kalman))
    for name, groups in (("the wide preset", panel.groups), ("the same with clusters for sectors", None)):
        results = fit(panel.growth, "wide", groups=groups)
        contest(f"Revised, {name}", smoothed(results.index), smoothed(results.kalman))
    first = shipped_record().readings.dropna(subset="wide").set_index("date")
    contest(f"First readings of {len(first)} vintages, four series", first["index"], first["kalman"])
    contest("First readings, the wide index", first["wide"], first["wide_kalman"])
    chance, years = first["probability"], first.index.year
    calm = chance[(years > 2009) & (years != 2020)]
    print(
        f"The probability: Brier {brier(chance, labels(chance)):.4f}, above 50% on the data of "
        f"{chance[years > 2004].gt(0.5).idxmax():%Y-%m}, at most {calm.max():.1%} "
        "in 2010-19 and since 2021"
    )
    return []


def measured(job: Callable[[], Any]) -> tuple[float, float, Any]:
    """Return the seconds that a job takes, the peak gigabytes of all its processes, and its result."""
    began, memory, own = time.perf_counter(), [0], psutil.Process()
    with ThreadPoolExecutor() as thread:
        running = thread.submit(job)

        def finished() -> bool:
            memory.append(sum(each.memory_info().rss for each in alive([own, *own.children(recursive=True)])))
            return running.done()

        wait_for(finished, "the fit", 3600, every=0.2)
    return time.perf_counter() - began, max(memory) / 1e9, running.result()


def many_series(repeats: int) -> Rows:
    """Time 120 series with no groups given: the 60, and a noisy copy of each."""
    four, sixty = load_panel().growth, load_panel(preset="wide").growth
    noise = np.random.default_rng(0).normal(0, sixty.std() / 2, sixty.shape)
    many, ratios, peak = sixty.join((sixty + noise).add_suffix(" copy")), [], 0.0
    for _ in range(repeats):
        seconds, memory, _ = measured(lambda: fit(many, "wide"))
        ratios.append(seconds / measured(lambda: fit(four))[0])
        peak = max(peak, memory)
    return [("Time to train 120 series, against 4", f"{np.median(ratios):.1f} times, in {peak:.1f} GB")]


def statsmodels(repeats: int) -> Rows:
    """Race DynamicFactorMQ, with a factor a sector, of which the mean is its index. Both are one-sided.

    Like ours, its parameters are estimated without the extreme months of 2020. A global factor beside
    those of the sectors makes it less accurate.
    """
    from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

    panel = load_panel(preset="wide")
    growth, factors = panel.growth, {name: [group] for name, group in panel.groups.items()}

    def theirs() -> pd.Series:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            calm = growth.to_period("M")
            calm.loc["2020-03":"2020-09"] = np.nan
            fitted = DynamicFactorMQ(calm, factors=factors, idiosyncratic_ar1=False).fit(disp=False)
            applied = fitted.apply(growth.to_period("M"), retain_standardization=True)
            found = applied.factors.filtered.set_axis(growth.index)
        signs = np.sign(found.corrwith((growth / growth.std()).mean(axis=1)))
        return (signs * found / found[:"2019"].std()).mean(axis=1)

    ratios = []
    for _ in range(repeats):
        (slow, _, rival), (quick, _, ours) = map(
            measured, (theirs, lambda: fit(growth, "wide", groups=panel.groups, members=5))
        )
        ratios.append(slow / quick)
    print(f"DynamicFactorMQ took {slow:.0f} s, and five members {quick:.0f} s")
    own, other = (auroc(-smoothed(each), labels(smoothed(each))) for each in (ours.index, rival))
    result = f"{np.median(ratios):.1f} times as fast, with an AUROC of {own:.3f} against {other:.3f}"
    return [
        (
            "Five networks on the 60 series, against statsmodels' DynamicFactorMQ with a factor a sector",
            result,
        )
    ]


def retrain(repeats: int) -> Rows:
    """Time the default retrain from request to stored run, in turn with the release's."""

    def seconds(home: Path, environment: dict[str, str]) -> float:
        with LiveServer(home, environment=environment):
            queue = JobQueue(Home(home))
            wait_for(queue.worker_alive, "the worker")
            job = queue.submit("train", {"settings": {}})
            wait_for(lambda: not queue.get(job.id).open, "the retrain", 3600, every=0.25)
            job = queue.get(job.id)
            assert job.state == "done", job.message
        return job.ended - job.submitted

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        both = {"release": release_environment(folder), "ours": {}}
        times = np.array(
            [[seconds(folder / f"{key}{n}", own) for key, own in both.items()] for n in range(repeats)]
        )
    print("Seconds, the release's and ours:", times.round(1).tolist())
    ratio = np.median(times[:, 1] / times[:, 0])
    return [
        ("A default retrain with the wide index, against the last release's without", f"{ratio:.2f} times")
    ]


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, many_series, statsmodels, retrain)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments, rows = parser.parse_args(), []
    for part in arguments.parts:
        for row in parts[part](arguments.repeats):
            print(": ".join(row), flush=True)
            rows.append(row)
    if arguments.output:
        source = f"Medians of {arguments.repeats} runs of benchmarks/sectors.py on {cpu_count()} cores."
        arguments.output.write_text(json.dumps({"source": source, "rows": rows}, indent=1) + "\n")
