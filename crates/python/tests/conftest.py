"""The tests use the installed package, in an empty directory.

BLOWUP_PROGRAM names a build of the program, with the SDK's example in examples/ beside it, to compare with.
"""

import os
import subprocess
from pathlib import Path

import pytest

ROD = """(
    problem: (
        domain: Box(min: [0], max: [1]),
        initial: "20*sin(pi*x)",
        reaction: (plugin: "power", params: (exponent: 2)),
    ),
    space: (degree: 5, tolerance: 1e-2),
    time: (degree: 2, tolerance: 1e-5),
)"""

# u = exp(−2π²t)·sin(πx)·sin(πy) solves the heat equation.
DECAY = """(
    problem: (
        domain: Box(min: [0, 0], max: [1, 1], cells: [2, 2]),
        initial: "sin(pi*x)*sin(pi*y)",
        reaction: (plugin: "polynomial", params: (coefficients: [0])),
        exact: "exp(-2*pi^2*t)*sin(pi*x)*sin(pi*y)",
    ),
    space: (degree: 2, tolerance: 1e-1),
    time: (degree: 3, tolerance: 1e-5),
    stop: (time: 0.02),
)"""


@pytest.fixture(autouse=True)
def configs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("rod.ron").write_text(ROD)
    Path("decay.ron").write_text(DECAY)


@pytest.fixture
def program_path():
    if "BLOWUP_PROGRAM" not in os.environ:
        pytest.skip("BLOWUP_PROGRAM is not set")
    return Path(os.environ["BLOWUP_PROGRAM"])


@pytest.fixture
def program(program_path):
    return lambda arguments: subprocess.run([program_path, *arguments.split(), "--quiet"], check=True)
