"""Estimators written in Python."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._basis import Shape
from ._errors import InputError
from ._inputs import EllipticProblem
from ._tables import Floats

PREFIX = "python-"
"""It sets the names of Python estimators apart from those on the search path."""


@dataclass(frozen=True, kw_only=True)
class Needs:
    """The inputs that an estimator wants. The solver computes no others."""

    residual_norms: bool = False
    jump_norms: bool = False
    geometry: bool = False
    """`origins`, `jacobians`, `face_kinds` and `neighbours`."""
    polynomials: bool = False
    """`solution` and `source`."""
    residual_polynomials: bool = False
    """`residual` and `jumps`."""
    enrichment: int = 0
    """If not 0, a `correction` whose degree is higher by this much."""
    connectivity: bool = False
    """`vertices` and `neighbour_faces`, and the geometry."""


class Estimator(ABC):
    """An estimator of ‖w − w_h‖∞ for −κΔw = g. Set `needs`, and write `estimate`."""

    needs: Needs = Needs()
    dimensions: Sequence[int] = (1, 2, 3)
    shapes: Sequence[Shape] = ("Cube", "Simplex")
    degrees: tuple[int, int] = (1, 16)
    known_constant: bool = False
    """The estimate is a proven upper bound. Runs then report their bounds as proved."""
    any_function: bool = False
    """The estimate needs no Galerkin orthogonality."""
    any_boundary: bool = False
    """The estimate holds under every boundary condition, and not only for w = 0."""

    @abstractmethod
    def estimate(self, problem: EllipticProblem) -> ArrayLike | tuple[float, ArrayLike]:
        """Return an indicator for each cell, whose largest is the estimate; or (estimate, indicators).

        Calls may come from several threads at once.
        """


def plugin_name(estimator: Estimator) -> str:
    """Its name in tables: `python-vertex-patch` for a class `VertexPatch`."""
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z0-9]+", type(estimator).__name__)
    return PREFIX + ("-".join(words).lower() or "estimator")


def call(estimator: Estimator, inputs: Mapping[str, Any]) -> tuple[float, Floats]:
    """The estimate and the indicators, in the form that the solver takes."""
    problem = EllipticProblem(inputs)
    answer: Any = estimator.estimate(problem)
    is_pair = isinstance(answer, tuple) and len(answer) == 2 and np.ndim(answer[1]) > 0
    indicators = np.array(answer[1] if is_pair else answer, dtype=np.float64)
    if indicators.shape != problem.sizes.shape:
        raise InputError(
            f"{type(estimator).__name__}.estimate must return an indicator for each of the "
            f"{len(problem.sizes)} cells, but the shape of its result is {indicators.shape}"
        )
    return float(answer[0] if is_pair else indicators.max()), indicators


def as_guest(estimator: Estimator) -> _native.Guest:
    """Make the estimator known to the solver, as a plugin with a descriptor."""
    if not isinstance(estimator.needs, Needs):
        raise TypeError(f"`needs` must be a blowup.Needs, not {type(estimator.needs).__name__}")
    lowest, highest = estimator.degrees
    descriptor = f"""(
        name: "{plugin_name(estimator)}",
        kind: Estimator,
        library: "blowup_python_estimator",
        abi_version: 1,
        version: "{_native.VERSION}",
        dimensions: {[int(dimension) for dimension in estimator.dimensions]},
        shapes: [{", ".join(estimator.shapes)}],
        degrees: ({lowest}, {highest}),
        parameters: [(name: "object", kind: Number)],
    )"""
    return _native.Guest(descriptor, estimator, partial(call, estimator))
