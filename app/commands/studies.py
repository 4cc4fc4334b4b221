"""The commands that test the method: `backtest` and `montecarlo`. Both resume where they were stopped."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from . import options as shared
from .console import check_output, progress_bar, tell, write_table


def backtest(
    vintages: Annotated[
        Path | None, Option(metavar="PATH", help="A folder or ZIP of FRED-MD vintages, or one long file.")
    ] = None,
    preset: shared.Preset = "default",
    run: Annotated[str | None, Option(metavar="ID", help="Use this run's data and settings.")] = None,
    members: shared.Members = None,
    epochs: shared.Epochs = None,
    changes: shared.Changes = None,
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    scheduler: shared.Scheduler = None,
    output: shared.Output = None,
) -> None:
    """Replay history with only what was known at the time. Without vintages, in pseudo real time."""
    from ...data import load_panel
    from ...model.settings import make_settings
    from ...model.studies.backtest import COLUMNS
    from ...model.studies.record import accuracy
    from .. import actions
    from ..store.home import Home
    from ..store.run import new_id
    from ..store.runs import RunStore

    check_output(output)
    home = Home.from_environment()
    stored = RunStore(home).open(run) if run else None
    base: dict[str, Any] = stored.results.settings.model_dump() if stored else {"preset": preset}
    sizes = {name: value for name, value in (("members", members), ("epochs", epochs)) if value is not None}
    base.update(sizes | shared.pairs(changes, "--set"))
    settings = make_settings(**base)
    panel = stored.panel if stored else load_panel(preset=settings.preset)
    if vintages is None:
        tell(["Pseudo real time: today's data with the usual publication lags. Revisions are not undone."])
    with progress_bar() as report:
        compute = actions.Compute(jobs, device, scheduler)
        record = actions.backtest(home, new_id(), panel, settings, vintages, report, compute)
    if record.labels is not None:
        tell([accuracy(record.readings, record.labels).round(3).to_string()])
    write_table(record.readings[COLUMNS], output)


def montecarlo(
    process: Annotated[
        list[int] | None, Option(metavar="N", help="1 to 6. Repeatable. Default: all.")
    ] = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, max=1000, help="Data sets a process: seeds 0 to N-1.")
    ] = 10,
    members: Annotated[int, Option(metavar="N", help="Networks in the ensemble.")] = 10,
    prior_weight: Annotated[float | None, Option(metavar="X", help="λ, from 0 to 1.")] = None,
    epochs: shared.Epochs = None,
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    scheduler: shared.Scheduler = None,
    output: shared.Output = None,
) -> None:
    """Score the estimators on simulated data, where the true factor is known."""
    from ...model.studies import montecarlo as study
    from ...model.studies.processes import PROCESSES
    from ..store.home import Home

    check_output(output)
    with progress_bar() as report:
        scores = study.montecarlo(
            list(dict.fromkeys(process or PROCESSES)),
            range(seeds),
            Home.from_environment().documents("tasks"),
            members=members,
            prior_weight=prior_weight,
            epochs=epochs,
            report=report,
            jobs=jobs,
            scheduler=scheduler,
            device=device,
        )
    means = scores.pivot_table("r2", "process", "estimator", sort=False)
    tell(["Mean R²:", means.round(3).to_string()])
    write_table(scores, output)
