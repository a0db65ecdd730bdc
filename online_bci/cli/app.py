"""Gathers the commands, and turns a user's mistake into a message."""

import os
import sys

import typer

from online_bci.cli import (
    calibrate,
    cohort,
    decode,
    demo,
    evaluate,
    info,
    keys,
    record,
    replay,
    serve,
    streams,
    watch,
)
from online_bci.cli.output import note
from online_bci.errors import BciError

app = typer.Typer(
    help="Turns imagined movement, read from an EEG amplifier, into control of a cursor or a game.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    streams.streams,
    info.info,
    replay.replay,
    record.record,
    calibrate.calibrate,
    decode.decode,
    evaluate.evaluate,
    cohort.cohort,
    serve.serve,
    watch.watch,
    keys.keys,
):
    app.command()(command)


def main() -> None:
    try:
        app()
    except BciError as error:
        note(error)
        sys.exit(1)
    except OSError as error:
        note(f"The system refused: {error}.\nCheck that the disk has room, and the files' permissions.")
        # Output that is still buffered would fail once more at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
