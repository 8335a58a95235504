"""Refusing an option that takes one value, and was given two.

Left to itself, click keeps the last value and drops the others without a word.
"""

from __future__ import annotations

import copy
from typing import Any

import click

from cmmc_r.errors import InputError


class RepeatCheckingGroup(click.Group):
    """A group that checks the arguments of whichever command it runs."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command is not None and not ctx.resilient_parsing:
            _refuse_repeats(command, arguments)
        return name, command, arguments


def _refuse_repeats(command: click.Command, arguments: list[str]) -> None:
    """Raise an InputError if the arguments contradict each other on an option."""
    options = [each for each in command.params if isinstance(each, click.Option)]
    given = _all_values(options, arguments)
    for option in options:
        if option.multiple or option.name not in given:
            continue
        flag = option.opts[0]
        first, *others = given[option.name]
        for value in others:
            # The type makes 0.05 and .05 the same.
            if option.type(value, option) == option.type(first, option):
                continue
            if option.is_flag:
                raise InputError(
                    f"Give {flag} or {option.secondary_opts[0]}, not both."
                )
            raise InputError(
                f"{flag} takes one value, but was given both {first!r} and {value!r}. "
                "Keep the one that you mean."
            )


def _all_values(options: list[click.Option], arguments: list[str]) -> dict[str, Any]:
    """The texts that each option was given or, for a flag, a truth value each time."""
    copies = [copy.copy(option) for option in options]
    for option in copies:
        option.multiple = True
    lenient = click.Command(None, params=[*copies])
    # Every other mistake is left for the command itself to report.
    ctx = click.Context(lenient, resilient_parsing=True, ignore_unknown_options=True)
    return lenient.make_parser(ctx).parse_args(list(arguments))[0]
