"""The package's errors and warnings."""


class CmmcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CmmcError, ValueError):
    """The data or a setting cannot be used. The message names the fix."""


class RError(CmmcError, RuntimeError):
    """R is not usable, or a call into it failed."""


class WorkerError(CmmcError, RuntimeError):
    """A worker process or the cluster was lost, and retrying did not help."""


class MismatchError(CmmcError, RuntimeError):
    """Two implementations that must agree gave different answers."""


class CmmcWarning(UserWarning):
    """Base of every warning. Each is a `Caution` of `cmmc_r.notices`."""
