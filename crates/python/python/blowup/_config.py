"""From Python values to the text of a config."""

import json
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._errors import InputError

Config = str | os.PathLike[str] | Mapping[str, Any]
"""The path of a config file, or a dict of the same shape."""

Changes = Mapping[str, Any]
"""Values by the dotted names of their fields, as for `--set`."""

DOMAINS = ("Box", "Ball", "Cylinder", "Gmsh")
CONDITIONS = ("Dirichlet", "Neumann", "Robin", "Periodic")
NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
INDENT = "    "


def quote(text: str) -> str:
    """The text as a RON string."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return '"' + re.sub(r"[\x00-\x1f]", lambda match: f"\\u{{{ord(match[0]):x}}}", escaped) + '"'


def variants_at(field: str) -> Sequence[str]:
    """The names that may stand before the brackets in this field."""
    if field == "problem.domain":
        return DOMAINS
    return CONDITIONS if field.startswith("problem.boundary") else ()


def to_ron(value: object, field: str, depth: int = 0) -> str:
    """The value of a field as RON. Each field gets a line, so that an error can show it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None:
        return "None"
    if isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).replace("nan", "NaN")
    if isinstance(value, os.PathLike):
        return quote(os.fsdecode(value))
    if isinstance(value, str):
        # A domain, a condition or a record may also be given as it would stand in a file.
        name, bracket, _ = value.partition("(")
        is_record = re.match(r"\s*\(\s*\w+\s*:", value) is not None
        return value if is_record or (bracket and name.strip() in variants_at(field)) else quote(value)
    if isinstance(value, Mapping):
        return record(value, field, depth)
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(to_ron(item, field, depth) for item in value) + "]"
    raise InputError(f"{field}: a config cannot hold a value of type {type(value).__name__}")


def record(fields: Mapping[Any, object], field: str, depth: int) -> str:
    """A dict as RON. One whose only key is a variant, as in {"Box": {...}}, becomes Box(...)."""
    if len(fields) == 1:
        ((name, content),) = fields.items()
        is_variant = name in variants_at(field) or (field == "problem.domain" and str(name)[:1].isupper())
        if is_variant and isinstance(content, Mapping) and content:
            return f"{name}{record(content, f'{field}.{name}', depth)}"
        if is_variant and content in (None, {}):
            return str(name)
        if is_variant:
            return f"{name}({'path: ' if name == 'Gmsh' else ''}{to_ron(content, field, depth)})"
    is_plain = all(NAME.fullmatch(str(name)) for name in fields)
    lines = []
    for name, content in fields.items():
        key = name if is_plain else quote(str(name))
        text = to_ron(content, f"{field}.{name}".lstrip("."), depth + 1)
        lines.append(f"{INDENT * (depth + 1)}{key}: {text},\n")
    opening, closing = "()" if is_plain else "{}"
    return f"{opening}\n{''.join(lines)}{INDENT * depth}{closing}"


def load(config: Config, changes: Changes | None = None) -> _native.Problem:
    """Read a config and apply changes to it."""
    if isinstance(config, Mapping):
        problem = _native.Problem.parse(record(config, "", 0))
    elif isinstance(config, str | os.PathLike):
        problem = _native.Problem.load(os.fspath(config))
    else:
        raise TypeError(f"a config is a path or a dict, not {type(config).__name__}")
    for field, value in (changes or {}).items():
        problem = problem.set(field, to_ron(value, field))
    return problem


def title(config: Config) -> str:
    """What to call a config in a report."""
    return "config" if isinstance(config, Mapping) else os.path.basename(config)
