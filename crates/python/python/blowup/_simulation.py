"""Runs, whole or a step at a time."""

import html
import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _config, _native
from ._config import Changes, Config
from ._errors import InputError
from ._estimator import PREFIX, Estimator
from ._host import Directories, EstimatorChoice, Host
from ._tables import Columns, Floats, columns

REPORT_HEIGHT = 640
"""The height in pixels of the frame in which a notebook shows the report."""


class Simulation:
    """A run and its results so far. `start` and `run` make one. Iterating over it takes the remaining steps."""

    def __init__(self, native: _native.Simulation, host: Host, title: str) -> None:
        self._native = native
        self._host = host
        self._title = title
        self._steps: Columns | None = None

    def step(self) -> dict[str, Any] | None:
        """Take one step and return its row of `steps`, or None once the run has stopped.

        With `digits`, the run may start over with tighter tolerances; the steps then count from 1 again.
        """
        self._steps = None
        with self._host.calling():
            row = self._native.step()
        return None if row is None else {name: values.item() for name, values in columns(row).items()}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.step, None)

    def finish(self) -> "Simulation":
        """Take all remaining steps. After Ctrl-C the complete steps are kept, and another call goes on."""
        self._steps = None
        with self._host.calling():
            self._native.finish()
        return self

    @property
    def summary(self) -> dict[str, Any]:
        """The keys of `summary.json`. A run that has not stopped yet counts as interrupted."""
        summary: dict[str, Any] = json.loads(self._native.summary())
        for plugin in summary["plugins"]:
            if plugin["origin"] == "built-in" and plugin["name"].startswith(PREFIX):
                plugin.update(origin="python", version="", hash="")
        return summary

    @property
    def steps(self) -> Columns:
        """The columns of `steps.csv`."""
        if self._steps is None:
            self._steps = columns(self._native.steps())
        return self._steps

    @property
    def probes(self) -> Floats:
        """U at each of `output.probes` after each step: (steps, probes)."""
        histories = [self._native.probe_history(probe) for probe in range(len(self.summary["probes"]))]
        return np.array(histories, dtype=np.float64).reshape(len(histories), len(self.steps["t"])).T

    @property
    def verdict(self) -> str:
        """The result in words, as `blowup run` prints it."""
        return self._native.verdict()

    def evaluate(self, points: ArrayLike, outside: float | None = None) -> Floats:
        """U at the end of the last step, at points whose coordinates run along the last axis.

        With one coordinate, plain numbers serve too. A point outside the domain is an error, unless `outside`
        gives a value for it.
        """
        names = self._native.coordinates()
        array = np.asarray(points, dtype=np.float64)
        if len(names) == 1 and array.ndim <= 1:
            array = array[..., np.newaxis]
        if array.shape[-1:] != (len(names),):
            raise InputError(f"a point of this domain is [{', '.join(names)}], but the shape is {array.shape}")
        if len(self.steps["t"]) == 0:
            raise InputError("there is no solution to evaluate before the first step")
        rows = array.reshape(-1, len(names))
        values = self._native.evaluate(rows)
        is_outside = np.isnan(values)
        if outside is None and is_outside.any():
            raise InputError(f"the point {rows[is_outside][0].tolist()} lies outside the domain")
        values[is_outside] = outside
        return values.reshape(array.shape[:-1])

    def cells(self) -> dict[str, Floats]:
        """The last mesh: `vertices` by cell, vertex and coordinate, and the cell arrays of the ParaView files."""
        found = self._native.cells()
        if found is None:
            raise InputError("there is no mesh before the first step")
        is_simplex, coordinates, values = found
        dimension = len(self._native.coordinates())
        corners = coordinates.reshape(-1, 2**dimension, 3)[:, :, :dimension]
        # A simplex comes as a collapsed cube.
        vertices = corners[:, [0, 1, 2, 4][: dimension + 1]] if is_simplex else corners
        return {"vertices": vertices, **{name: array for name, array in values.items() if array.size}}

    def report(self) -> str:
        """The report, as a page of HTML."""
        with self._host.calling():
            return self._native.report(self._title)

    def __repr__(self) -> str:
        return self.verdict

    def _repr_html_(self) -> str:
        # In a frame, the page's style leaves the notebook's alone.
        style = f"width: 100%; height: {REPORT_HEIGHT}px; border: 0; background: white"
        return f'<div><iframe sandbox style="{style}" srcdoc="{html.escape(self.report())}"></iframe></div>'


def prepare(
    config: Config,
    changes: Changes | None,
    estimator: EstimatorChoice | None,
    plugin_dirs: Directories,
    threads: int | None,
) -> tuple[Host, _native.Problem]:
    """The config with its changes and its estimator, which a dict may also hold as an object."""
    if isinstance(config, Mapping) and isinstance(config.get("estimator"), Estimator | type):
        estimator = config["estimator"] if estimator is None else estimator
        config = {name: value for name, value in config.items() if name != "estimator"}
    host = Host([] if estimator is None else [estimator], plugin_dirs, threads)
    chosen = {"estimator": host.estimators[0]} if host.estimators else {}
    return host, _config.load(config, {**chosen, **(changes or {})})


def start(
    config: Config,
    *,
    set: Changes | None = None,
    estimator: EstimatorChoice | None = None,
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Simulation:
    """Check a config and load its plugins. No step is taken yet, and no file is ever written.

    `config` is a path, or a dict shaped like the config. `set` changes its fields, as in {"time.degree": 3}.
    """
    host, problem = prepare(config, set, estimator, plugin_dirs, threads)
    with host.calling():
        return Simulation(host.native.start(problem), host, _config.title(config))


def run(
    config: Config,
    *,
    set: Changes | None = None,
    estimator: EstimatorChoice | None = None,
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Simulation:
    """Solve the problem in a config to its end. The arguments are those of `start`."""
    return start(config, set=set, estimator=estimator, plugin_dirs=plugin_dirs, threads=threads).finish()
