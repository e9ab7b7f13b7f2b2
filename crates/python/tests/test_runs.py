"""Running, stepping and evaluating."""

import json
import signal
import threading
from pathlib import Path

import numpy as np
import pytest

import blowup

# From an independent solver.
ROD_BLOWUP = 0.082437396886

ROD = {
    "problem": {
        "domain": {"Box": {"min": np.zeros(1), "max": (1,)}},
        "initial": "20*sin(pi*x)",
        "reaction": {"plugin": "power", "params": {"exponent": np.int64(2)}},
    },
    "space": {"degree": 5, "tolerance": 1e-2, "adapt": True},
    "time": {"degree": 2, "tolerance": np.float64(1e-5), "first_step": None},
}


def test_the_blowup_time_is_enclosed():
    result = blowup.run("rod.ron")
    assert result.summary["finding"] == "blows_up"
    assert result.summary["blowup_time"]["lower"] < ROD_BLOWUP < result.summary["blowup_time"]["upper"]
    assert sorted(path.name for path in Path().iterdir()) == ["decay.ron", "rod.ron"]


def test_the_results_are_those_of_the_program(program):
    program("run rod.ron --out out --set stop.time=0.05")
    result = blowup.run(Path("rod.ron"), set={"stop.time": 0.05})
    written = json.loads(Path("out/summary.json").read_text())
    assert {**result.summary, "seconds": 0, "plugins": 0} == {**written, "seconds": 0, "plugins": 0}
    steps = np.genfromtxt("out/steps.csv", delimiter=",", names=True)
    assert tuple(result.steps) == steps.dtype.names
    for name, values in result.steps.items():
        np.testing.assert_array_equal(values, steps[name])


def test_a_dict_and_single_steps_give_the_same_run():
    whole = blowup.run("rod.ron", set={"stop.norm": 100})
    simulation = blowup.start(ROD, set={"stop": {"norm": 100}}, threads=1)
    assert len(simulation.steps["t"]) == 0
    assert [step["bound"] for step in simulation] == whole.steps["bound"].tolist()
    assert simulation.step() is None
    assert simulation.summary["stopped"] == "norm_reached"


@pytest.mark.parametrize("insulated", [{"Neumann": 0}, 'Neumann("0")', "Neumann"])
def test_a_dict_can_give_boundary_conditions(insulated):
    problem = {
        "domain": "Box(min: [0], max: [1])",
        "boundary": {"x_min": insulated, "rest": {"Dirichlet": "1"}},
        "initial": "1 + cos(pi*x/2)",
        "reaction": {"plugin": "formula", "params": {"f": "0"}},
    }
    result = blowup.run({"problem": problem, "stop": {"time": 0.1}, "output": {"probes": [[0], [1]]}})
    exact = 1 + np.outer(np.exp(-(np.pi**2) / 4 * result.steps["t"]), [1, 0])
    assert np.abs(result.probes - exact).max() <= result.summary["bound_dg"] < 0.01


def test_values_lie_within_the_bound():
    result = blowup.run("decay.ron")
    grid = np.stack(np.meshgrid(np.linspace(0, 1, 7), np.linspace(0, 1, 5)), axis=-1)
    exact = np.exp(-2 * np.pi**2 * 0.02) * np.sin(np.pi * grid).prod(axis=-1)
    assert np.abs(result.evaluate(grid) - exact).max() <= result.summary["final_bound"] < 0.1
    assert result.evaluate([[2, 0]], outside=-1).tolist() == [-1]
    with pytest.raises(blowup.InputError, match=r"\[2.0, 0.0\] lies outside"):
        result.evaluate([[0.5, 0.5], [2, 0]])
    with pytest.raises(blowup.InputError, match=r"is \[x, y\]"):
        result.evaluate([[0.5]])


@pytest.mark.parametrize(
    ("config", "changes", "message"),
    [
        ("missing.ron", {}, "missing.ron"),
        ("rod.ron", {"time.degre": 3}, "did you mean `degree`"),
        ("rod.ron", {"stop.time": float("nan")}, "stop.time"),
        ("rod.ron", {"stop.time": {1, 2}}, "type set"),
        ({**ROD, "estimator": "nocheto"}, {}, "did you mean `nochetto`"),
        (ROD, {"problem.initial": 'sin("x'}, "problem.initial"),
        (ROD, {"problem.domain": {"Bx": {"min": [0], "max": [1]}}}, "Box"),
    ],
)
def test_bad_input_is_an_exception(config, changes, message):
    with pytest.raises(blowup.InputError, match=message):
        blowup.run(config, set=changes)


def test_ctrl_c_keeps_the_steps_and_the_run_can_go_on():
    class Interrupting(blowup.Estimator):
        needs = blowup.Needs(enrichment=1)
        armed = False

        def estimate(self, problem):
            if self.armed and problem.time > 0.02:
                self.armed = False
                signal.raise_signal(signal.SIGINT)
                handled.wait()
            return problem.basis.maximum(problem.correction)

    def handler(*_):
        handled.set()
        raise KeyboardInterrupt

    handled = threading.Event()
    estimator = Interrupting()
    whole = blowup.run("rod.ron", estimator=estimator)
    simulation = blowup.start("rod.ron", estimator=estimator, threads=1)
    estimator.armed = True
    earlier = signal.signal(signal.SIGINT, handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            simulation.finish()
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert simulation.summary["stopped"] == "interrupted"
    assert 0 < simulation.summary["steps"] < whole.summary["steps"]
    np.testing.assert_array_equal(simulation.finish().steps["t"], whole.steps["t"])


def test_a_result_displays_in_a_notebook():
    result = blowup.run("rod.ron")
    assert "blows up" in repr(result)
    assert "Last solution" in result._repr_html_()
    assert "iframe" in blowup.start("rod.ron")._repr_html_()


def test_a_critical_value_is_bracketed():
    # A slab of half-width 1 with f = λ·exp(u) ignites above Frank-Kamenetskii's λ = 0.87845767978.
    slab = {"domain": {"Box": {"min": [-1], "max": [1]}}, "initial": 0, "reaction": "exponential"}
    found = blowup.critical({"problem": slab}, "problem.reaction.params.scale", 0.5, 1.5, digits=2)
    assert 0.86 < found.exists_forever < 0.87845767978 < found.blows_up < 0.9


def test_the_cells_show_where_the_error_is():
    cells = blowup.run("decay.ron").cells()
    assert np.prod(np.ptp(cells["vertices"], axis=1), axis=1).sum() == pytest.approx(1)
    assert 0.1 < cells["estimator"].max() / cells["true_error"].max() < 10
