"""What an estimator is given."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._basis import Basis, Shape
from ._errors import InputError
from ._tables import Floats, Integers


class Face(IntEnum):
    """What lies across a face."""

    BOUNDARY = 0
    SAME = 1
    """A cell that shares the whole face."""
    COARSER = 2
    """A larger cell, of whose face ours is a part."""
    FINER = 3
    """Several smaller cells, each of which names ours as `COARSER`."""


class EllipticProblem:
    """A conforming approximation w_h to the solution of −κΔw = g, on all cells at once.

    R = g + κΔw_h, and J is the jump of the normal derivative. With an enrichment, both are those of w_h + z.
    Arrays run over the cells first. Reading one that the estimator's `needs` lack is an error that says so.
    """

    def __init__(self, inputs: Mapping[str, Any]) -> None:
        self._inputs = inputs
        self.dimension: int = inputs["dimension"]
        self.shape: Shape = inputs["shape"]
        self.degree: int = inputs["degree"]
        """The degree in which all polynomials are given, with any enrichment."""
        self.diffusion: float = inputs["diffusion"]
        self.volume: float = inputs["volume"]
        """The measure of the domain."""
        self.sizes: Floats = inputs["sizes"]
        """The size h to weight each cell with."""
        self.smallest_size: float = inputs["smallest_size"]
        self.time: float = inputs["time"]
        """The start t of the step at hand."""
        self.step_length: float = inputs["step_length"]
        self.time_mode: int | None = inputs["time_mode"]
        """With a number j, w_h is coefficient j in time of k·∂U/∂t."""
        self.shift: float = inputs["shift"]
        """σ₀, which is positive unless the whole boundary is Dirichlet."""
        self.trace_constants: list[float] = inputs["trace_constants"]
        self.basis = Basis(self.shape, self.dimension, self.degree)

    def _requested(self, name: str, need: str, *shape: int) -> NDArray[Any]:
        array: NDArray[Any] = self._inputs[name]
        if array.size == 0:
            raise InputError(f"the estimator reads `{name}`, but its needs lack it; add Needs({need})")
        return array.reshape(len(self.sizes), *shape)

    def _on_faces(self, name: str, *shape: int) -> Floats | None:
        array: Floats = self._inputs[name]
        return array.reshape(len(self.sizes), self.basis.face_count, *shape) if array.size else None

    @property
    def residual_norms(self) -> Floats:
        """An upper bound of |R|: (cells,)."""
        return self._requested("residual_norms", "residual_norms=True")

    @property
    def jump_norms(self) -> Floats:
        """An upper bound of |J| over a cell's faces: (cells,)."""
        return self._requested("jump_norms", "jump_norms=True")

    @property
    def origins(self) -> Floats:
        """The image of ξ = 0: (cells, d)."""
        return self._requested("origins", "geometry=True", 3)[:, : self.dimension]

    @property
    def jacobians(self) -> Floats:
        """The vectors ∂x/∂ξᵢ as rows, so that x = origin + ξ @ jacobian: (cells, d, d)."""
        return self._requested("jacobians", "geometry=True", 3, 3)[:, : self.dimension, : self.dimension]

    @property
    def face_kinds(self) -> Integers:
        """The `Face` of each face: (cells, faces)."""
        return self._requested("neighbours", "geometry=True", -1, 2)[:, :, 0]

    @property
    def neighbours(self) -> Integers:
        """The `SAME` or `COARSER` cell across each face, and otherwise −1: (cells, faces)."""
        return self._requested("neighbours", "geometry=True", -1, 2)[:, :, 1]

    @property
    def neighbour_faces(self) -> Integers:
        """That cell's own number for the face: (cells, faces)."""
        return self._requested("neighbour_faces", "connectivity=True", -1)

    @property
    def vertices(self) -> Integers:
        """The numbers of the vertices, from 0 without gaps: (cells, vertices of a cell)."""
        return self._requested("vertices", "connectivity=True", -1)

    @property
    def solution(self) -> Floats:
        """The coefficients of w_h: (cells, modes)."""
        return self._requested("solution", "polynomials=True", -1)

    @property
    def source(self) -> Floats:
        """The coefficients of g: (cells, modes)."""
        return self._requested("source", "polynomials=True", -1)

    @property
    def correction(self) -> Floats:
        """The coefficients of z, which is continuous and close to w − w_h: (cells, modes)."""
        return self._requested("correction", "enrichment=1", -1)

    @property
    def residual(self) -> Floats:
        """The coefficients of R: (cells, modes)."""
        return self._requested("residual", "residual_polynomials=True", -1)

    @property
    def jumps(self) -> Floats:
        """The coefficients of J in `basis.face`: (cells, faces, modes of a face)."""
        return self._requested("jumps", "residual_polynomials=True", self.basis.face_count, -1)

    @property
    def robin(self) -> Floats | None:
        """α on Neumann and Robin faces and ∞ on Dirichlet faces: (cells, faces). None if w = 0 on all."""
        return self._on_faces("robin")

    @property
    def fluxes(self) -> Floats | None:
        """The coefficients of the Neumann data, given with `source`. None if all are zero."""
        return self._on_faces("fluxes", -1)

    @property
    def flux_errors(self) -> Floats | None:
        """A bound of what the true Neumann data have beyond those: (cells, faces). None if all are zero."""
        return self._on_faces("flux_errors")

    def gradients(self, coefficients: ArrayLike, points: ArrayLike) -> Floats:
        """The gradients by x of a polynomial on each cell, at points of the reference cell: (cells, points, d)."""
        by_xi = np.einsum("cm,mpi->cpi", np.asarray(coefficients), self.basis.gradients(points))
        gradients: Floats = np.einsum("cji,cpi->cpj", np.linalg.inv(self.jacobians), by_xi)
        return gradients
