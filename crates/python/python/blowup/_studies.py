"""Critical values, convergence studies, comparisons and the check of an estimator."""

import html
import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from . import _config
from ._config import Changes, Config
from ._host import Directories, EstimatorChoice, Host
from ._simulation import prepare
from ._tables import Columns, columns


class Study:
    """What a command of the program would print and write. It prints as the text, and displays with its plots."""

    def __init__(self, text: str, files: Mapping[str, str]) -> None:
        self.text = text
        self.files = dict(files)
        """The contents of the command's files, by name."""

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        plots = [content for name, content in self.files.items() if name.endswith(".svg")]
        return f"<div><pre>{html.escape(self.text)}</pre>{''.join(plots)}</div>"


class Critical(Study):
    """The result of `critical`."""

    @property
    def summary(self) -> dict[str, Any]:
        """The keys of `critical.json`."""
        summary: dict[str, Any] = json.loads(self.files["critical.json"])
        return summary

    @property
    def exists_forever(self) -> float | None:
        """The closest value at which the solution is proved to exist for ever."""
        value: float | None = self.summary["exists_forever"]
        return value

    @property
    def blows_up(self) -> float | None:
        """The closest value at which it is proved to blow up or to quench."""
        value: float | None = self.summary["blows_up"]
        return value


class Convergence(Study):
    """The result of `converge`."""

    @property
    def table(self) -> Columns:
        """The columns of `converge.csv`."""
        return columns(self.files["converge.csv"])

    @property
    def latex(self) -> str:
        """The main columns as a `tabular`."""
        return self.files["converge.tex"]


class Comparison(Study):
    """The result of `compare`."""

    @property
    def table(self) -> Columns:
        """The columns of `compare.csv`."""
        return columns(self.files["compare.csv"])

    def steps(self, estimator: str, solution: Literal["own", "same"] = "own") -> Columns:
        """The steps of an estimator of the table, in its own run or on the shared solution."""
        name = {"own": "steps.csv", "same": "steps-same-solution.csv"}[solution]
        return columns(self.files[f"{estimator}/{name}"])


class Check(Study):
    """The result of `check`. It is true if the estimator passed."""

    def __init__(self, text: str, files: Mapping[str, str], violations: Sequence[str]) -> None:
        super().__init__(text, files)
        self.violations = list(violations)
        """The names of the checks that failed."""
        self.passed = not violations

    def __bool__(self) -> bool:
        return self.passed

    @property
    def table(self) -> Columns:
        """Every trial, as `plugins check --csv` writes them."""
        return columns(self.files["trials.csv"])


def entries(host: Host) -> list[str]:
    """The host's estimators as entries of `--estimators`."""
    return [item if isinstance(item, str) else _config.to_ron(item, "estimator") for item in host.estimators]


def critical(
    config: Config,
    vary: str,
    low: float,
    high: float,
    *,
    digits: int = 3,
    set: Changes | None = None,
    estimator: EstimatorChoice | None = None,
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Critical:
    """Bracket the value of the field `vary` at which the finding changes, with a proof at each end."""
    host, problem = prepare(config, set, estimator, plugin_dirs, threads)
    with host.calling():
        return Critical(*host.native.critical(problem, vary, low, high, digits))


def converge(
    config: Config,
    *,
    vary: Literal["h", "k", "p", "r", "tolerance"] = "h",
    levels: int = 4,
    set: Changes | None = None,
    estimator: EstimatorChoice | None = None,
    estimators: Sequence[EstimatorChoice] = (),
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Convergence:
    """Measure orders and effectivities, with the config's estimator or with each of those given."""
    if not estimators:
        host, problem = prepare(config, set, estimator, plugin_dirs, threads)
    else:
        host = Host([*([] if estimator is None else [estimator]), *estimators], plugin_dirs, threads)
        problem = _config.load(config, set)
    with host.calling():
        return Convergence(*host.native.converge(problem, vary, levels, entries(host) if estimators else []))


def compare(
    config: Config,
    estimators: Sequence[EstimatorChoice],
    *,
    set: Changes | None = None,
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Comparison:
    """Run estimators side by side: each on its own, and all on the solution that the first one drives."""
    host = Host([estimators] if isinstance(estimators, str) else estimators, plugin_dirs, threads)
    with host.calling():
        return Comparison(*host.native.compare(_config.load(config, set), entries(host)))


def check(
    estimator: EstimatorChoice,
    *,
    problems: Sequence[Config] = (),
    plugin_dirs: Directories = (),
    threads: int | None = None,
) -> Check:
    """Run `plugins check` on an estimator. Each of `problems` adds a config whose `initial` is the solution."""
    host = Host([estimator], plugin_dirs, threads)
    (chosen,) = host.estimators
    plugin: Mapping[str, Any] = {"plugin": chosen} if isinstance(chosen, str) else chosen
    given = plugin.get("params", {})
    parameters = [f"{name}={_config.to_ron(value, name)}" for name, value in given.items()]
    with host.calling():
        own = [_config.load(problem) for problem in problems]
        (text, files), violations = host.native.check(str(plugin["plugin"]), parameters, own)
    return Check(text, files, violations)
