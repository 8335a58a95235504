"""The hidden command that the R package runs. They talk through a folder's files."""

from __future__ import annotations

import os
import signal
import threading
from pathlib import Path

import click

from cmmc_r.analysis.running import BEFORE_THE_RUN
from cmmc_r.cli import options
from cmmc_r.cli.messages import EXPECTED_ERRORS, each_warning_once, error_text
from cmmc_r.cli.r_request import read_request
from cmmc_r.cli.request import answer
from cmmc_r.report.r_answer import write_answer


@click.command("from-r", hidden=True)
@click.argument("folder", type=options.FOLDER)
@click.option("--watch-input", is_flag=True, help="End when standard input is closed.")
def from_r(folder: Path, watch_input: bool) -> int:
    """Answer the request.rds that the R package cmmcr wrote in FOLDER.

    This writes answer.rds or else error.txt there, and a text file for each warning.
    """
    if watch_input:
        _interrupt_at_end_of_input()
    caught: list[str] = []

    def record(text: str) -> None:
        # R shows its warnings only at the end, which is too late for a forecast.
        if text.startswith(BEFORE_THE_RUN):
            click.echo(text, err=True)
        else:
            caught.append(text)

    try:
        with each_warning_once(record):
            request = read_request(folder)
            result = answer(request)
            if request.out is not None:
                result.save(request.out)
            write_answer(result, folder / "unfinished.rds")
        (folder / "unfinished.rds").rename(folder / "answer.rds")
    except EXPECTED_ERRORS as error:
        _write_text(folder / "error.txt", error_text(error))
        return 2
    finally:
        for number, text in enumerate(caught):
            _write_text(folder / f"warning-{number:06}.txt", text)
    return 0


def _write_text(path: Path, text: str) -> None:
    path.write_bytes(text.encode("utf-8", "backslashreplace"))


def _interrupt_at_end_of_input() -> None:
    """Start a thread that acts as Ctrl-C once R closes our input, or itself ends.

    An interrupt in RStudio reaches only R, which then closes the pipe.
    """
    pipe = os.dup(0)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)
    # An R that runs in the background passes on its setting to ignore Ctrl-C.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    def watch() -> None:
        while os.read(pipe, 64):
            pass
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()
