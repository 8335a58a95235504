"""The command `cmmc-r`: its exit statuses, warnings and Ctrl-C."""

from __future__ import annotations

import gc
import logging
import os
import signal
import socket
import sys
import threading
import time

import click
import psutil
from tqdm import tqdm

from cmmc_r.cli import crosschecking, from_r, preparing, studies, testing, theory
from cmmc_r.cli.messages import EXPECTED_ERRORS, each_warning_once, error_text
from cmmc_r.cli.repeats import RepeatCheckingGroup
from cmmc_r.errors import InputError, RError
from cmmc_r.report.text import wrapped
from cmmc_r.version import __version__

INTERRUPTED = 130
COMMANDS = [
    testing.test,
    testing.compare_groups,
    testing.screen_pairs,
    testing.curves,
    testing.demo,
    preparing.inspect,
    preparing.doctor,
    preparing.install_r_packages,
    theory.fwer,
    theory.plan,
    studies.study,
    studies.reproduce,
    crosschecking.crosscheck,
    from_r.from_r,
]


@click.group(
    cls=RepeatCheckingGroup,
    commands=COMMANDS,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__, prog_name="cmmc-r")
def cli() -> None:
    """Which of my point patterns depart from my null model, or from my controls?

    Conformal multiple Monte Carlo tests, on spatstat and GET. Try `cmmc-r demo`. To ask
    whether groups of subjects differ, see `cmmc-r compare`. To try every pair of types,
    see `cmmc-r screen`.
    """


def run(arguments: list[str]) -> int:
    """Run a command line, and return its exit status."""
    log = logging.getLogger("cmmc_r")
    handler = logging.StreamHandler(sys.stderr)
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with each_warning_once(lambda text: _print_to_stderr(f"Warning: {text}")):
            return cli.main(arguments, "cmmc-r", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        _print_to_stderr("Interrupted.")
        return INTERRUPTED
    except EXPECTED_ERRORS as error:
        _print_to_stderr(f"Error: {error_text(error)}")
        return 2 if isinstance(error, (InputError, RError, OSError)) else 1
    finally:
        log.removeHandler(handler)


def main() -> None:
    """Run `cmmc-r` on the arguments of this process, and exit with its status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    _end_soon_after_interrupt()
    # What is loaded stays to the end, so the garbage collector need not search it.
    gc.freeze()
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def _print_to_stderr(text: str) -> None:
    # Only a terminal gets broken lines, so that a log can be searched.
    shown = wrapped(text, "  ", None if sys.stderr.isatty() else sys.maxsize)
    tqdm.write(shown, file=sys.stderr)


def _end_soon_after_interrupt() -> None:
    """Start a thread that ends the process if an R call runs on after Ctrl-C.

    Python itself sees Ctrl-C only between R calls.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())

    def watch() -> None:
        while signal.SIGINT not in reader.recv(64):
            pass
        time.sleep(1.2)
        try:
            for child in psutil.Process().children(recursive=True):
                child.kill()
        finally:
            os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
