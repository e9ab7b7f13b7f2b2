"""Estimators written in Python."""

import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import blowup


class Hierarchical(blowup.Estimator):
    needs = blowup.Needs(enrichment=1)

    def estimate(self, problem):
        return problem.basis.maximum(problem.correction)


class Residual(blowup.Estimator):
    needs = blowup.Needs(residual_norms=True, jump_norms=True)
    dimensions = (2,)
    shapes = ("Cube",)
    degrees = (1, 2)

    def __init__(self, jumps=1.0, order=1):
        self.jumps = jumps
        self.order = order

    def estimate(self, problem):
        h = problem.sizes
        indicators = h**2 * problem.residual_norms / problem.diffusion + self.jumps * h * problem.jump_norms
        factor = np.log(2 + 1 / problem.smallest_size) ** 2
        return factor * indicators.max(), factor * indicators[:: self.order]


def test_python_and_rust_give_the_same_table(program, program_path):
    library = program_path.parent / "examples" / "hierarchical"
    Path("hierarchical.ron").write_text(
        f'(name: "hierarchical", kind: Estimator, library: "{library}", abi_version: 1, version: "1",'
        'parameters: [(name: "constant", kind: Number, default: 1)])'
    )
    program("converge decay.ron --levels 3 --out rust --estimators ./hierarchical.ron")
    study = blowup.converge("decay.ron", levels=3, estimator=Hierarchical)

    def rows(text):
        return [{**row, "estimator": "", "seconds": ""} for row in csv.DictReader(text.splitlines())]

    assert rows(study.files["converge.csv"]) == rows(Path("rust/converge.csv").read_text())
    assert study.table["order"][-1] == pytest.approx(3, abs=0.3)
    assert "tabular" in study.latex and "<svg" in study._repr_html_()


def test_a_copy_of_a_stock_estimator_compares_equal():
    comparison = blowup.compare("decay.ron", ["guaranteed", "nochetto", Residual(), Residual(jumps=9)])
    names = ["guaranteed", "nochetto", "python-residual", "python-residual-2"]
    assert comparison.table["estimator"].tolist() == 2 * names
    _, stock, copy, changed = (comparison.steps(name, "same")["eta_space"] for name in names)
    np.testing.assert_allclose(copy, stock, rtol=1e-12)
    assert (changed > 1.01 * stock).all()


def test_the_check_finds_faults():
    sound = blowup.check(Residual(), problems=["decay.ron"])
    assert sound.passed and "own-1" in sound.table["problem"]
    assert "corner" in blowup.check(Residual(jumps=0)).violations
    assert "placement" in blowup.check(Residual(order=-1)).violations
    assert blowup.check({"plugin": "residual-1d"})


@pytest.mark.parametrize("shape", ["Cube", "Simplex"])
def test_the_inputs_agree_with_each_other(shape):
    """J is the sum of the outward normal derivatives of w_h, so its mean follows from the other inputs."""
    seen = []

    class Inspector(Residual):
        needs = blowup.Needs(
            residual_norms=True, jump_norms=True, polynomials=True, residual_polynomials=True, connectivity=True
        )
        shapes = (shape,)

        def estimate(self, problem):
            basis = problem.basis
            points, weights = basis.face.quadrature(problem.degree)
            fluxes = np.empty(problem.neighbours.shape)
            for face in range(basis.face_count):
                start, end = basis.face_points(face, basis.face.vertices)
                tangents = (end - start) @ problem.jacobians
                normals = tangents[:, ::-1] * [1, -1] / np.linalg.norm(tangents, axis=1, keepdims=True)
                outward = (start - basis.vertices.mean(axis=0)) @ problem.jacobians
                normals *= np.sign((normals * outward).sum(axis=1, keepdims=True))
                gradients = problem.gradients(problem.solution, basis.face_points(face, points))
                fluxes[:, face] = np.einsum("cpi,p,ci->c", gradients, weights, normals)
            same = problem.face_kinds == blowup.Face.SAME
            jumps = fluxes[same] + fluxes[problem.neighbours[same], problem.neighbour_faces[same]]
            np.testing.assert_allclose(jumps, problem.jumps[same][:, 0], atol=1e-8)

            corners = problem.origins[:, np.newaxis] + basis.vertices @ problem.jacobians
            places = np.empty((problem.vertices.max() + 1, 2))
            places[problem.vertices] = corners
            np.testing.assert_allclose(places[problem.vertices], corners, atol=1e-12)
            seen.append(np.abs(jumps).max())
            return super().estimate(problem)

    blowup.check(Inspector())
    assert max(seen) > 0.1


def test_a_run_names_the_estimator_and_claims_no_proof():
    summary = blowup.run("rod.ron", estimator=Hierarchical()).summary
    assert summary["plugins"][1]["name"] == "python-hierarchical"
    assert summary["plugins"][1]["origin"] == "python"
    assert "unknown_constant" in summary["assumptions"] and summary["blowup_time"]["upper"] is None


@pytest.mark.parametrize(
    ("estimate", "exception", "message"),
    [
        (lambda problem: 1 / 0, ZeroDivisionError, "division"),
        (lambda problem: problem.jump_norms, blowup.InputError, r"Needs\(jump_norms=True\)"),
        (lambda problem: 1.0, blowup.InputError, "an indicator for each"),
        (lambda problem: -problem.sizes, blowup.SolverError, "must be 0 or more"),
        (lambda problem: np.nan * problem.sizes, blowup.SolverError, "NaN"),
    ],
)
def test_a_fault_in_an_estimator_is_an_exception(estimate, exception, message):
    faulty = type("Faulty", (blowup.Estimator,), {"estimate": staticmethod(estimate)})
    with pytest.raises(exception, match=message):
        blowup.run("rod.ron", estimator=faulty)


def test_what_an_estimator_does_not_declare_is_refused():
    with pytest.raises(blowup.InputError, match="dimension"):
        blowup.run("rod.ron", estimator=Residual())
    with pytest.raises(blowup.InputError, match="python-hierarchical"):
        blowup.run("rod.ron", estimator=Hierarchical(), set={"problem.boundary": "Neumann"})


def test_the_example_runs():
    script = Path(__file__).parents[1] / "examples" / "hierarchical.py"
    said = subprocess.run([sys.executable, script], check=True, capture_output=True, text=True).stdout
    assert "`python-hierarchical` passed" in said
    assert Path("hierarchical.png").stat().st_size > 0
