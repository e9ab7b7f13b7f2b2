"""Solve u_t − κΔu = f(x, t, u) up to blow-up, with a bound on the error in the maximum norm.

>>> result = blowup.run("rod.ron", set={"stop.time": 0.05})
>>> result.summary["norm"], result.steps["bound"], result.evaluate([[0.25], [0.5]])
"""

from pathlib import Path as _Path

from . import _native
from ._basis import Basis
from ._errors import Error, InputError, SolverError
from ._estimator import Estimator, Needs
from ._inputs import EllipticProblem, Face
from ._simulation import Simulation, run, start
from ._studies import Check, Comparison, Convergence, Critical, check, compare, converge, critical

__all__ = [
    "Basis",
    "Check",
    "Comparison",
    "Convergence",
    "Critical",
    "EllipticProblem",
    "Error",
    "Estimator",
    "Face",
    "InputError",
    "Needs",
    "Simulation",
    "SolverError",
    "check",
    "compare",
    "converge",
    "critical",
    "run",
    "start",
]
__version__: str = _native.VERSION

_native.set_library_path(_Path(_native.__file__))
