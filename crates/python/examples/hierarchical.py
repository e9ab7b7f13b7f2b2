"""Try an estimator that is written in Python: check it, study its convergence, and plot.

Usage: python hierarchical.py [PICTURE]    (needs matplotlib)
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

import blowup


class Hierarchical(blowup.Estimator):
    """The size of the correction that one more degree would make."""

    needs = blowup.Needs(enrichment=1)

    def estimate(self, problem: blowup.EllipticProblem) -> ArrayLike:
        return problem.basis.maximum(problem.correction)


ROD = {
    "problem": {
        "domain": {"Box": {"min": [0], "max": [1], "cells": [4]}},
        "initial": "20*sin(pi*x)",
        "reaction": {"plugin": "power", "params": {"exponent": 2}},
    },
}
KNOWN_SOLUTION = {
    "problem.initial": None,
    "problem.manufactured": "exp(t)*sin(pi*x)",
    "space.degree": 2,
    "stop.time": 0.1,
}


def main(picture: str) -> None:
    print(blowup.check(Hierarchical()).text.splitlines()[-1])
    study = blowup.converge(ROD, set=KNOWN_SOLUTION, estimator=Hierarchical())
    print(study)

    figure, (profiles, errors) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
    x = np.linspace(0, 1, 401)[1:-1]
    simulation = blowup.start(ROD, set={"stop.norm": 3e4}, estimator=Hierarchical())
    shown = 2.0
    for step in simulation:
        if step["norm"] > 10 * shown:
            shown = step["norm"]
            profiles.semilogy(x, simulation.evaluate(x), label=f"t = {step['t']:.4f}")
    profiles.set(title="u_t − u_xx = u²", xlabel="x", ylabel="U")
    profiles.legend()

    for name in ("bound", "true_error"):
        errors.loglog(study.table["h"], study.table[name], "o-", label=name.replace("_", " "))
    errors.set(title="Convergence for p = 2", xlabel="h")
    errors.minorticks_off()
    errors.set_xticks(study.table["h"], [f"1/{round(1 / h)}" for h in study.table["h"]])
    errors.legend()
    figure.savefig(picture, dpi=120)
    print(f"Wrote {picture}")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "hierarchical.png")
