"""The long commands: `backtest` and `montecarlo`, which resume where they were stopped, and `pretrain`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import AppError
from . import options as shared
from .console import check_output, progress_bar, tell, write_table
from .home import active_run, open_monitor


def backtest(
    vintages: Annotated[
        list[Path] | None, Option(metavar="PATH", help="A folder, ZIP or file of vintages. Repeatable.")
    ] = None,
    table: Annotated[str, Option(metavar="index|nowcast", help="What to replay.")] = "index",
    preset: shared.Preset = "default",
    run: Annotated[str | None, Option(metavar="ID", help="Use this run's data and settings.")] = None,
    members: shared.Members = None,
    epochs: shared.Epochs = None,
    changes: shared.Changes = None,
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    scheduler: shared.Scheduler = None,
    output: shared.Output = None,
    date_order: shared.DateOrder = None,
    decimal: shared.Decimal = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    recipe: shared.Recipe = None,
    monitor: shared.Monitor = None,
) -> None:
    """Replay history with only what was known at the time. Without vintages, in pseudo real time."""
    from ...data import load_panel
    from ...model.compute import Compute
    from ...model.settings import make_settings
    from ...model.studies.backtest.nowcasts import nowcast_scores
    from ...model.studies.backtest.replay import COLUMNS, LATER_COLUMNS, NEWEST_COLUMNS
    from ...model.studies.backtest.scores import accuracy
    from ..jobs import actions
    from ..store.run import new_id

    check_output(output)
    if table not in ("index", "nowcast"):
        raise AppError(f'--table takes index or nowcast, not "{table}".')
    own, options = (
        open_monitor(monitor),
        shared.read_options(date_order, decimal, encoding, sheet, recipe=recipe),
    )
    home, stored = own.home, own.runs.open(run) if run else active_run(own) if own.query else None
    base: dict[str, Any] = stored.results.settings.model_dump() if stored else {"preset": preset}
    settings = make_settings(**base | shared.settings(changes, members=members, epochs=epochs))
    panel = stored.panel if stored else load_panel(preset=settings.preset)
    if not vintages:
        tell(["Pseudo real time: today's data with the usual publication lags. Revisions are not undone."])
    if table == "nowcast":
        with progress_bar() as report:
            nowcasts = actions.backtest_nowcast(home, new_id(), panel, vintages or [], report, options)
        if vintages and not nowcasts.real_time:
            tell([f"The vintages lack {nowcasts.target.name}, so today's figures stand in for it."])
        tell([nowcast_scores(nowcasts.table).round(2).to_string()])
        return write_table(nowcasts.table.drop(columns="mean"), output)
    with progress_bar() as report:
        compute = Compute(jobs, device, scheduler)
        record = actions.backtest(home, new_id(), panel, settings, vintages or [], report, compute, options)
    if record.labels is not None:
        tell([accuracy(record.readings, record.labels).round(3).to_string()])
    return write_table(record.readings[COLUMNS + LATER_COLUMNS + NEWEST_COLUMNS], output)


def montecarlo(
    process: Annotated[
        list[int] | None, Option(metavar="N", help="1 to 6. Repeatable. Default: all.")
    ] = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, max=1000, help="Data sets a process: seeds 0 to N-1.")
    ] = 10,
    members: Annotated[int, Option(metavar="N", help="Networks in the ensemble.")] = 10,
    prior_weight: Annotated[
        float | None, Option(metavar="X", help="The prior's weight, from 0 to 1.")
    ] = None,
    epochs: shared.Epochs = None,
    jobs: shared.Jobs = None,
    device: shared.Device = "cpu",
    scheduler: shared.Scheduler = None,
    output: shared.Output = None,
) -> None:
    """Score the estimators on simulated data, where the true factor is known."""
    from ...model.compute import Compute
    from ...model.studies.montecarlo import study
    from ...model.studies.montecarlo.processes import PROCESSES

    check_output(output)
    with progress_bar() as report:
        scores = study.montecarlo(
            list(dict.fromkeys(process or PROCESSES)),
            range(seeds),
            open_monitor(None).home.documents("tasks"),
            Compute(jobs, device, scheduler),
            members=members,
            prior_weight=prior_weight,
            epochs=epochs,
            report=report,
        )
    means = scores.pivot_table("r2", "process", "estimator", sort=False)
    tell(["Mean R²:", means.round(3).to_string()])
    write_table(scores, output)


def pretrain(
    steps: Annotated[int, Option(metavar="N", min=1, max=1_000_000, help="For each of its networks.")] = 3000,
    seed: Annotated[int, Option(metavar="N", min=0, max=2**31 - 1)] = 0,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE")] = Path("regimes.safetensors"),
    jobs: shared.Jobs = None,
) -> None:
    """Rebuild the regime network's weights from made-up economies. The defaults made the shipped ones."""
    from ...model.compute import Compute
    from ...model.files import replace_file
    from ...model.regimes import pretraining

    check_output(output)
    with progress_bar() as report:
        network = pretraining.pretrain(steps, seed, report, Compute(jobs))
    replace_file(output, network.to_bytes())
    tell([f"Wrote {output}."])
