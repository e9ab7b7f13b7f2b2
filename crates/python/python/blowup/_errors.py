"""The two ways in which things go wrong."""


class Error(Exception):
    """The base of this package's exceptions."""

    __module__ = "blowup"


class InputError(Error, ValueError):
    """The input is wrong. The message points at the place."""

    __module__ = "blowup"


class SolverError(Error, RuntimeError):
    """The solver or a plugin failed."""

    __module__ = "blowup"
