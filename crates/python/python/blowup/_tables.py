"""The program's CSV tables as numpy arrays."""

import csv
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Columns = dict[str, NDArray[Any]]

COUNTS = frozenset(
    ["step", "r", "dofs", "iterations", "uncertified", "level", "p", "unknowns", "steps", "degree", "count"]
)
WORDS = frozenset(["solution", "estimator", "constant", "stopped", "finding", "cells", "problem"])


def column(name: str, entries: Sequence[str]) -> NDArray[Any]:
    """One column. A number that is missing is NaN."""
    if name in WORDS:
        return np.array(entries, dtype=np.str_)
    if name in COUNTS and all(entries):
        return np.array([int(entry) for entry in entries], dtype=np.int64)
    return np.array([float(entry or "nan") for entry in entries], dtype=np.float64)


def columns(text: str) -> Columns:
    """The columns of a table, by name."""
    header, *rows = csv.reader(io.StringIO(text))
    return {name: column(name, [row[index] for row in rows]) for index, name in enumerate(header)}
