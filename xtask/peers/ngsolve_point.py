"""The problem of configs/fixed-mesh.ron in NGSolve, for `cargo xtask bench peer`.

The discretisation is the same: Q8 on a uniform mesh, dG(2) with constant steps, Picard iteration.
The coupling in time is diagonalised, so an iteration costs one real and one complex solve, each
condensed and factorised once. No error bound is computed. Prints one line of JSON.
"""

import argparse
import json
import os
import time
from typing import Any

# OpenBLAS reads this as it loads. Its own threads would compete with NGSolve's, and at least double the time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import ngsolve
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh
from numpy.polynomial.legendre import legder, leggauss, legval, legvander
from numpy.typing import NDArray

Array = NDArray[Any]

SPACE_DEGREE = 8
TIME_DEGREE = 2
STEP = 0.00625
STEP_COUNT = 32
RELATIVE_CHANGE = 1e-9


def entries(vector: Any) -> Array:
    """A writable view of an NGSolve vector."""
    view: Array = vector.FV().NumPy()
    return view


def h1_space(mesh: Any, is_complex: bool = False) -> Any:
    return ngsolve.H1(mesh, order=SPACE_DEGREE, dirichlet=".*", complex=is_complex)


class ShiftedLaplacian:
    """Solves (shift·M + K) x = b, with the cell interiors condensed."""

    def __init__(self, mesh: Any, shift: complex) -> None:
        self.is_complex = shift.imag != 0
        space = h1_space(mesh, self.is_complex)
        trial, test = space.TnT()
        weight = shift if self.is_complex else shift.real
        self.form = ngsolve.BilinearForm(space, symmetric=True, condense=True)
        self.form += (ngsolve.grad(trial) * ngsolve.grad(test) + weight * trial * test) * ngsolve.dx
        self.form.Assemble()
        self.skeleton = self.form.mat.Inverse(space.FreeDofs(coupling=True), inverse="sparsecholesky")
        self.load = self.form.mat.CreateColVector()
        self.answer = self.form.mat.CreateColVector()

    def solve(self, load: Array) -> Array:
        entries(self.load)[:] = load if self.is_complex else load.real
        self.load.data += self.form.harmonic_extension_trans * self.load
        self.answer.data = self.skeleton * self.load
        self.answer.data += self.form.harmonic_extension * self.answer
        self.answer.data += self.form.inner_solve * self.load
        return entries(self.answer).copy()


class Moments:
    """Computes ∫ u^power·v for every basis function v, without a matrix."""

    def __init__(self, space: Any, power: int) -> None:
        trial, test = space.TnT()
        measure = ngsolve.dx(bonus_intorder=(power - 1) * SPACE_DEGREE)
        integrand = trial if power == 1 else trial * trial
        self.form = ngsolve.BilinearForm(integrand * test * measure, nonassemble=True)
        self.argument = ngsolve.GridFunction(space).vec
        self.image = self.argument.CreateVector()

    def of(self, coefficients: Array) -> Array:
        entries(self.argument)[:] = coefficients
        self.form.Apply(self.argument, self.image)
        return entries(self.image).copy()


class Stepper:
    """dG steps in Legendre modes: (coupling ⊗ M + 1 ⊗ K) U = start ⊗ M u⁻ + Π f(U)."""

    def __init__(self, mesh: Any, space: Any) -> None:
        points, weights = leggauss(3 * TIME_DEGREE // 2 + 1)
        self.evaluate = legvander(points, TIME_DEGREE)
        identity = np.eye(TIME_DEGREE + 1)
        slopes = legval(points, legder(identity))
        left_end = legval(-1.0, identity)
        tested = self.evaluate.T * weights
        inverse_mass = np.linalg.inv(tested @ self.evaluate)
        self.project = inverse_mass @ tested
        self.start = 2 / STEP * inverse_mass @ left_end
        coupling = 2 / STEP * self.project @ slopes.T + np.outer(self.start, left_end)

        shifts, vectors = np.linalg.eig(coupling)
        # Of a conjugate pair, one solve gives both.
        upper = shifts.imag >= 0
        self.decouple = np.linalg.inv(vectors)[upper]
        self.recouple = vectors[:, upper] * np.where(shifts[upper].imag > 0, 2, 1)
        self.solvers = [ShiftedLaplacian(mesh, complex(shift)) for shift in shifts[upper]]
        self.mass = Moments(space, 1)
        self.reaction = Moments(space, 2)
        self.iterations = 0

    def advance(self, before: Array) -> Array:
        carried = np.outer(self.start, self.mass.of(before))
        modes = np.zeros_like(carried)
        modes[0] = before
        while True:
            self.iterations += 1
            reactions = np.stack([self.reaction.of(u) for u in self.evaluate @ modes])
            loads = self.decouple @ (carried + self.project @ reactions)
            answers = np.stack([s.solve(load) for s, load in zip(self.solvers, loads, strict=True)])
            previous, modes = modes, (self.recouple @ answers).real
            if np.abs(modes - previous).max() <= RELATIVE_CHANGE * np.abs(modes).max():
                after: Array = modes.sum(axis=0)
                return after


def energy_projection(mesh: Any, space: Any) -> Array:
    """Of u₀ = 10·exp(−2|x|²)."""
    square = ngsolve.x * ngsolve.x + ngsolve.y * ngsolve.y
    minus_laplacian = (80 - 160 * square) * ngsolve.exp(-2 * square)
    load = ngsolve.LinearForm(space)
    load += minus_laplacian * space.TestFunction() * ngsolve.dx(bonus_intorder=SPACE_DEGREE)
    load.Assemble()
    return ShiftedLaplacian(mesh, 0j).solve(entries(load.vec))


def simulate(cells: int) -> dict[str, float]:
    mesh = MakeStructured2DMesh(quads=True, nx=cells, ny=cells, mapping=lambda a, b: (10 * a - 5, 10 * b - 5))
    space = h1_space(mesh)
    coefficients = energy_projection(mesh, space)
    stepper = Stepper(mesh, space)
    for _ in range(STEP_COUNT):
        coefficients = stepper.advance(coefficients)
    solution = ngsolve.GridFunction(space)
    entries(solution.vec)[:] = coefficients
    return {
        "peak": solution(mesh(0.0, 0.0)),
        "steps": STEP_COUNT,
        "unknowns": space.FreeDofs().NumSet(),
        "iterations": stepper.iterations,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=32, help="cells along a side")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    ngsolve.SetNumThreads(options.threads)
    begun = time.perf_counter()
    with ngsolve.TaskManager():
        result = simulate(options.cells)
    print(json.dumps(result | {"seconds": time.perf_counter() - begun}))


if __name__ == "__main__":
    main()
