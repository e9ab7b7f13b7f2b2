"""The estimators, plugin directories and threads of one call."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from . import _native
from ._errors import Error, InputError
from ._estimator import Estimator, as_guest, plugin_name

EstimatorChoice = str | os.PathLike[str] | Mapping[str, Any] | Estimator | type[Estimator]
"""A plugin's name or path, a dict with `plugin` and `params`, or a Python estimator."""

Directories = Sequence[str | os.PathLike[str]]

MOST_THREADS = 1024


class Host:
    """Keeps Python estimators alive, and raises their exceptions where the user called."""

    def __init__(self, estimators: Sequence[EstimatorChoice], plugin_dirs: Directories, threads: int | None):
        if threads is not None and not 1 <= threads <= MOST_THREADS:
            raise InputError(f"threads: expected 1 to {MOST_THREADS}, found {threads}")
        if isinstance(plugin_dirs, str | os.PathLike):
            plugin_dirs = [plugin_dirs]
        self._guests: list[_native.Guest] = []
        self.estimators = [self._as_config(choice) for choice in estimators]
        """Each as the field `estimator` of a config."""
        self.native = _native.Host([os.fspath(path) for path in plugin_dirs], self._guests, threads)

    def _as_config(self, choice: EstimatorChoice) -> str | Mapping[str, Any]:
        if isinstance(choice, type) and issubclass(choice, Estimator):
            choice = choice()
        if isinstance(choice, Estimator):
            self._guests.append(as_guest(choice))
            return {"plugin": plugin_name(choice), "params": {"object": self._guests[-1].number}}
        if isinstance(choice, os.PathLike):
            return os.path.abspath(choice)
        if isinstance(choice, str | Mapping):
            return choice
        raise TypeError(f"an estimator is a name, a path, a dict or a blowup.Estimator, not {choice!r}")

    @contextmanager
    def calling(self) -> Iterator[None]:
        """Around a call of the solver. An estimator's own exception comes before the solver's word of it."""
        failure = None
        try:
            yield
        except Error as error:
            failure = error
        for guest in self._guests:
            guest.reraise()
        if failure is not None:
            raise failure
