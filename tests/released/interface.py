"""Pickle the names, arguments, members and flags of whichever cmmc_r is on the path.

Usage: python interface.py FILE.
"""

import inspect
import pickle
import sys

import cmmc_r as cm
from cmmc_r.cli.main import cli

public = {name: vars(cm)[name] for name in cm.__all__}
found = {
    "names": set(public),
    "arguments": {
        name: [(p.name, p.kind.name, repr(p.default)) for p in signature]
        for name, value in public.items()
        if inspect.isfunction(value)
        for signature in [inspect.signature(value).parameters.values()]
    },
    "members": {
        name: {member for member in dir(value) if not member.startswith("_")}
        for name, value in public.items()
        if inspect.isclass(value)
    },
    "flags": {
        name: {flag for option in command.params for flag in option.opts}
        for name, command in cli.commands.items()
    },
}
with open(sys.argv[1], "wb") as file:
    pickle.dump(found, file)
