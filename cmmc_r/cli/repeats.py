"""Refusing an option that takes one value, and was given two.

Left to itself, click keeps the last value and drops the others without a word.
"""

from __future__ import annotations

from collections.abc import Sequence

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


def _refuse_repeats(command: click.Command, arguments: Sequence[str]) -> None:
    """Raise an InputError if the arguments contradict each other on an option."""
    options = [each for each in command.params if isinstance(each, click.Option)]
    parsed = _all_values(options, arguments)
    for option in options:
        if option.multiple or option.count:
            continue
        values = parsed[f"{option.name}_values"] or ()
        flag = option.opts[0]
        if option.secondary_opts and values and parsed[f"{option.name}_opposite"]:
            raise InputError(f"Give {flag} or {option.secondary_opts[0]}, not both.")
        if option.is_flag:
            continue
        for value in values[1:]:
            if _converted(option, value) != _converted(option, values[0]):
                raise InputError(
                    f"{flag} takes one value, but was given both {values[0]!r} and "
                    f"{value!r}. Keep the one that you mean."
                )


def _all_values(
    options: Sequence[click.Option], arguments: Sequence[str]
) -> dict[str, Sequence[str]]:
    """Parse the arguments as if every option could be repeated.

    NAME_values has the texts that an option was given or, for a flag, whether it was
    given. NAME_opposite says that of a flag's other form, such as --no-plot.
    """
    copies: list[click.Parameter] = []
    for option in options:
        names = [*option.opts, f"{option.name}_values"]
        if option.is_flag or option.count:
            copies.append(click.Option(names, is_flag=True))
        else:
            copies.append(click.Option(names, multiple=True, nargs=option.nargs))
        if option.secondary_opts:
            names = [*option.secondary_opts, f"{option.name}_opposite"]
            copies.append(click.Option(names, is_flag=True))
    # Every other mistake is left for the command itself to report.
    context = click.Command(None, params=copies).make_context(
        None, list(arguments), resilient_parsing=True, ignore_unknown_options=True
    )
    return context.params


def _converted(option: click.Option, text: str) -> object:
    """A value as its option takes it, so that 0.05 and .05 are the same."""
    return option.type(text, option) if option.nargs == 1 else text
