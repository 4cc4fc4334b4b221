"""Training against the obvious implementation, in one run.

    python benchmarks/speed.py [--baseline-members 20] [PART]...

The parts are throughput, retrain, scaling, many_series, first_start and warm_start.
The baseline is `plain_network.PlainNetwork`: one member after another, on torch's default threads. Its
members are independent, so with fewer than 20 its time is scaled up to 20.
"""

import argparse
import copy
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import torch
from live_server import LiveServer, alive, fetch, launch_chromium, wait_for
from plain_network import PlainNetwork
from playwright.sync_api import sync_playwright

from cyclescope.app.jobs.queue import JobQueue
from cyclescope.app.reports.changes import what_changed
from cyclescope.app.store.home import Home
from cyclescope.app.store.runs import RunStore
from cyclescope.data import load_panel
from cyclescope.model import fit
from cyclescope.model.compute import Compute
from cyclescope.model.linear.prior import estimate_linear
from cyclescope.model.regimes.network import shipped_network
from cyclescope.model.regimes.probability import calibrate
from cyclescope.model.settings import PRESETS, Settings, make_settings
from cyclescope.model.transformer.architecture import Architecture
from cyclescope.model.transformer.ensemble import train_members
from cyclescope.model.transformer.schedule import learning_rate
from cyclescope.model.transformer.split import (
    Examples,
    choose_blocks,
    make_examples,
    validation_mask,
    windows_of,
)

PAPER_SCHEDULE = {name: PRESETS["paper"][name] for name in ("epochs", "cycle", "learning_rate")}


def default_examples() -> Examples:
    growth, settings = load_panel().growth, make_settings()
    prepared, dates = estimate_linear(growth, settings).prepare(growth), pd.DatetimeIndex(growth.index)
    held_out = validation_mask(dates, choose_blocks(dates, settings))
    return make_examples(prepared, prepared.kalman, held_out, settings.lags)


def train_plain(examples: Examples, settings: Settings, seed: int) -> tuple[float, int]:
    """Train one plain member by the same recipe, and return its best validation MAE and its epochs."""
    torch.manual_seed(seed)
    windows, priors = (
        torch.tensor(windows_of(each, settings.lags)).float() for each in (examples.inputs, examples.prior)
    )
    targets, train = torch.tensor(examples.targets[settings.lags :]).float(), torch.tensor(examples.train)
    network = PlainNetwork(Architecture.of(settings, windows.shape[2]), settings.dropout)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=settings.weight_decay)

    def errors(rows: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        (factor, prediction), known = network(windows[rows]), ~targets[rows].isnan()
        return (factor - priors[rows]).abs().mean(), (prediction[known] - targets[rows][known]).abs().mean()

    losses, best = [], None
    for epoch in range(settings.epochs):
        network.train()
        batches = train[torch.randperm(len(train))].split(settings.batch_size)
        for step, batch in enumerate(batches):
            optimiser.param_groups[0]["lr"] = float(
                learning_rate(epoch + (step + 0.5) / len(batches), settings)
            )
            optimiser.zero_grad()
            prior_error, prediction_error = errors(batch)
            (settings.prior_weight * prior_error + (1 - settings.prior_weight) * prediction_error).backward()
            optimiser.step()
        network.eval()
        with torch.no_grad():
            losses.append(errors(torch.tensor(examples.validation))[1].item())
        if losses[-1] == min(losses):
            best = copy.deepcopy(network.state_dict())
        if epoch - np.argmin(losses) >= settings.cycle:
            break
    network.load_state_dict(best)
    return min(losses), len(losses)


def throughput(_: int) -> None:
    examples, ratios = default_examples(), []
    ours, plain = make_settings(epochs=6), make_settings(epochs=20)
    with Compute().open(ours.members) as pool:
        train_members(examples, make_settings(epochs=1), pool)
        train_plain(examples, make_settings(epochs=1), 0)
        for _ in range(3):
            began = time.perf_counter()
            baseline = train_plain(examples, plain, 0)[1] / (time.perf_counter() - began)
            began = time.perf_counter()
            epochs = train_members(examples, ours, pool)[1].epochs_run.sum()
            ratios.append(epochs / (time.perf_counter() - began) / baseline)
            print(f"Member-epochs a second: baseline {baseline:.1f}, ours {ratios[-1] * baseline:.1f}")
    print(f"Throughput: {np.median(ratios):.1f} times the baseline")


def retrain(baseline_members: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder) / "home")
        queue, stages, memory = JobQueue(home), {}, []
        warm = queue.submit("train", {"settings": {"members": 1, "epochs": 1}})
        with LiveServer(home.root) as server:
            wait_for(lambda: not queue.get(warm.id).open, "a first run")
            job = queue.submit("train", {"settings": {}})

            def finished() -> bool:
                stages.setdefault(queue.get(job.id).message.split()[0], time.time())
                memory.append(sum(each.memory_info().rss for each in alive(server.family())))
                return not queue.get(job.id).open

            wait_for(finished, "the retrain", 3600, every=0.1)
            job, run = queue.get(job.id), RunStore(home).open(job.id)
            results = run.results
            doomed = queue.submit("train", {"settings": {"seed": 1}})
            wait_for(lambda: queue.get(doomed.id).fraction > 0, "training")
            cancelled = time.time()
            queue.cancel(doomed.id)
            print(f"Cancel took {wait_for(lambda: queue.get(doomed.id).ended, 'the end') - cancelled:.2f} s")
    whole, analysis = job.ended - job.submitted, stages.get("Storing", job.ended) - stages["Computing"]
    print(f"Retrain: {whole:.0f} s from request to stored run; analysis {analysis / whole:.0%} of it")
    began, series, index = (
        time.perf_counter(),
        results.model.regime_series(results.inputs),
        results.index.to_numpy(),
    )
    regimes = calibrate(shipped_network(), series, len(results.names), index, run.panel.recessions, True)
    regimes.read(series, len(index), with_effects=True)
    print(f"The regime network: {(time.perf_counter() - began) / whole:.1%} of it")
    began = time.perf_counter()
    what_changed(run, None)
    print(f"The nowcast and its path: {(time.perf_counter() - began) / whole:.1%} of it")
    print(f"Peak memory of all processes together: {max(memory) / 1e9:.2f} GB")

    if not baseline_members:
        return

    examples, began = default_examples(), time.perf_counter()
    losses, epochs = zip(
        *(train_plain(examples, make_settings(**PAPER_SCHEDULE), seed) for seed in range(baseline_members)),
        strict=True,
    )
    baseline = (time.perf_counter() - began) * 20 / baseline_members
    print(
        f"Baseline on the paper's schedule: {baseline:.0f} s for 20 members, from members of {epochs} epochs"
    )
    schedule = np.mean(epochs) / results.model.ensemble.history.epochs_run.mean()
    print(f"Retrain: {baseline / whole:.1f} times faster")
    print(f"Of that, {schedule:.1f} times from the schedule and {baseline / whole / schedule:.1f} the engine")
    ours = results.model.ensemble.history.best_loss.mean()
    print(f"Validation MAE of a member: ours {ours:.4f}, baseline {np.mean(losses):.4f}")


def scaling(_: int) -> None:
    growth = load_panel().growth.dropna()

    def seconds(rows: int, members: int) -> float:
        values = np.tile(growth.to_numpy(), (rows, 1))
        frame = pd.DataFrame(
            values, pd.date_range("1967", periods=len(values), freq="MS", unit="s"), growth.columns
        )
        began = time.process_time()
        fit(frame, members=members, epochs=4, jobs=1)
        return time.process_time() - began

    seconds(1, 1)  # so that imports do not flatter the ratios
    base = seconds(1, 5)
    print(f"Ten times the rows: {seconds(10, 5) / base:.1f} times the time")
    print(f"Ten times the members: {seconds(1, 50) / base:.1f} times the time")


def many_series(_: int) -> None:
    growth = load_panel().growth.dropna()

    def whole(frame: pd.DataFrame) -> tuple[float, float]:
        began, memory, own = time.perf_counter(), [0], psutil.Process()
        with ThreadPoolExecutor() as thread:
            job = thread.submit(fit, frame)

            def finished() -> bool:
                memory.append(sum(each.memory_info().rss for each in [own, *own.children(recursive=True)]))
                return job.done()

            wait_for(finished, "the fit", 3600, every=0.2)
            job.result()
        return time.perf_counter() - began, max(memory) / 1e9

    noise = np.random.default_rng(0).normal(0, growth.std() / 2, (5, *growth.shape))
    copies = [(growth + each).add_suffix(str(n)) for n, each in enumerate(noise)]
    (four, _), (twenty, memory) = whole(growth), whole(pd.concat(copies, axis=1))
    print(f"Twenty series: {twenty / four:.1f} times the time of four, in {memory:.2f} GB")


def first_start(_: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        ThreadPoolExecutor() as thread,
        sync_playwright() as playwright,
    ):
        page, server = launch_chromium(playwright).new_page(), LiveServer(Path(folder) / "home")
        began = time.perf_counter()
        answered = thread.submit(wait_for, lambda: server.health() and time.perf_counter(), "/healthz")
        with server:
            page.goto(server.url)
            page.wait_for_selector("[data-chart=why] .main-svg")
            wait_for(lambda: fetch(f"{server.url}/api/v1/index.csv"), "the table")
            whole, health = time.perf_counter() - began, answered.result() - began
    print(f"First start: /healthz in {health:.1f} s, the whole Overview in {whole / health:.1f} times that")


def warm_start(_: int) -> None:
    """Time a warm start from a run that is a year old."""
    growth = load_panel().growth
    old, found = fit(growth.iloc[:-12]), []
    for start in (None, old):
        began = time.perf_counter()
        results = fit(growth, warm_start=start, validation=old.model.blocks)
        found.append((time.perf_counter() - began, results.model.ensemble.history.best_loss.mean()))
    (cold, cold_error), (warm, warm_error) = found
    print(f"Warm start: {cold / warm:.1f} times faster than the {cold:.0f} s from nothing")
    print(f"Validation MAE: {warm_error:.4f} against {cold_error:.4f}")


if __name__ == "__main__":
    measures = throughput, retrain, scaling, many_series, first_start, warm_start
    parts = {part.__name__: part for part in measures}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--baseline-members", type=int, default=20)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    print(f"{psutil.cpu_count()} CPUs, torch {torch.__version__}")
    for name in arguments.parts:
        parts[name](arguments.baseline_members)
