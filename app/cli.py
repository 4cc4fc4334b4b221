"""The `cyclescope` command."""

import io
import os
import sys
import warnings
from importlib.metadata import version
from typing import Annotated

import typer

from .commands import data, monitors, publish, refresh, runs, serving, studies
from .errors import plain_message

cli = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (serving.serve, data.train, runs.export, data.inspect, refresh.refresh, publish.publish):
    cli.command()(command)
for command in (studies.backtest, studies.montecarlo, studies.pretrain):
    cli.command()(command)
cli.add_typer(runs.group, name="runs")
cli.add_typer(monitors.group, name="monitors")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("cyclescope"))
        raise typer.Exit


@cli.callback()
def _main(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """A business-cycle monitor: a Transformer coincident index and a recession probability."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):  # a Windows console's code page may lack λ, or a series' name
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    warnings.formatwarning = lambda message, *_: (
        f"Warning: {message}\n"
    )  # a user has no use for our line numbers
    try:
        cli(prog_name="cyclescope")
    except BrokenPipeError:  # as in `cyclescope export | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if (message := plain_message(error)) is None:
            raise
        sys.exit(f"Error: {message}")


if __name__ == "__main__":
    main()
