"""The basis in which an estimator's polynomials are given."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._tables import Floats, Integers

Shape = Literal["Cube", "Simplex"]


class Basis:
    """A reference cell with its orthogonal basis: Legendre's on [−1, 1]^d, or Dubiner's on the simplex.

    Points are arrays of shape (points, d) in the coordinates ξ of the reference cell.
    """

    def __init__(self, shape: Shape, dimension: int, degree: int) -> None:
        if shape not in ("Cube", "Simplex") or not 0 <= dimension <= 3 or degree < 0:
            raise ValueError(f"there is no {shape} of dimension {dimension} and degree {degree}")
        self.shape = shape
        self.dimension = dimension
        self.degree = degree
        self._native = _native.Basis(shape == "Simplex", dimension, degree)

    def __repr__(self) -> str:
        return f"Basis({self.shape!r}, {self.dimension}, {self.degree})"

    @property
    def indices(self) -> Integers:
        """The multi-index of each function: (modes, d)."""
        return np.array(self._native.indices(), dtype=np.int64)[:, : self.dimension]

    @property
    def vertices(self) -> Floats:
        """The vertices, in the order of `EllipticProblem.vertices`."""
        return self._native.vertices()

    @property
    def face(self) -> "Basis":
        """The basis on the faces."""
        return Basis(self.shape, max(self.dimension - 1, 0), self.degree)

    @property
    def face_count(self) -> int:
        """The number of faces."""
        return self.dimension + 1 if self.shape == "Simplex" else 2 * self.dimension

    def face_points(self, face: int, points: ArrayLike) -> Floats:
        """The points of this cell that have these coordinates on a face."""
        if not 0 <= face < self.face_count:
            raise IndexError(f"a cell has no face {face}")
        return self._native.face_points(face, self.face._points(points))

    def quadrature(self, degree: int) -> tuple[Floats, Floats]:
        """The points and weights of a Gauss rule for the mean, exact up to this degree."""
        return self._native.quadrature(degree)

    def values(self, points: ArrayLike) -> Floats:
        """The functions at the points: (modes, points), so that `coefficients @ values` evaluates."""
        return self._native.values(self._points(points)).T

    def gradients(self, points: ArrayLike) -> Floats:
        """Their derivatives by ξ: (modes, points, d)."""
        values = self.values(points)
        return np.stack([self._native.derivative(axis).T @ values for axis in range(self.dimension)], axis=-1)

    def maximum(self, coefficients: ArrayLike) -> Floats:
        """An upper bound of the modulus of each polynomial; the last axis runs over the modes.

        It is too large by at most 8.3% for each dimension.
        """
        array = np.asarray(coefficients, dtype=np.float64)
        modes = len(self.indices)
        if array.shape[-1:] != (modes,):
            raise ValueError(f"expected {modes} coefficients along the last axis, but the shape is {array.shape}")
        return self._native.maxima(array.reshape(-1, modes)).reshape(array.shape[:-1])

    def _points(self, points: ArrayLike) -> Floats:
        array = np.asarray(points, dtype=np.float64)
        if array.ndim != 2 or array.shape[1] != self.dimension:
            raise ValueError(f"expected points of shape (n, {self.dimension}), not {array.shape}")
        return array
