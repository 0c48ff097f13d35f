"""Indices and keys as a reader should see them: named, with units, the main ones first."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module

from fmus.errors import InputError
from orchestration.scenario.system import System
from orchestration.simulation.scorer import SCORERS

_USUAL = (
    *("EQ", "OCI", "AE", "PE", "SP_disposal", "mean_S_NH", "mean_TN", "mean_TP"),
    *("violation_percent_S_NH", "violation_percent_TN"),
)


def main_indices(names: Sequence[str]) -> list[str]:
    misfits = [name for name in names if re.match("RMSE_(?!of_mean)", name)]
    return [*misfits, *(name for name in _USUAL if name in names)] or list(names[: len(_USUAL)])


def meaning(index: str) -> tuple[str, str]:
    """Its label and unit. An index in a table, such as a loop's, keeps the table's name."""
    table, _, name = index.rpartition(".")
    label, unit = _meanings().get(index) or _meanings().get(name) or ("", "")
    return (f"{label}, {table}" if table else label) if label else index, unit


def unit_of(key: str, system: System) -> str:
    """Of a key that `--set` takes, or empty."""
    name = key.removeprefix("components.")
    if shared := key.partition("parameters.")[2]:
        owners = (c for c in system.components.values() if shared in c.variables)
        name = next((f"{owner.name}.{shared}" for owner in owners), key)
    with suppress(InputError):
        unit = system.variable(system.pin(name)).unit
        return "" if unit == "1" else unit
    return ""


def with_unit(label: str, unit: str) -> str:
    return f"{label}, {unit}" if unit else label


@cache
def _meanings() -> dict[str, tuple[str, str]]:
    modules = (import_module(f"orchestration.{module}") for module in SCORERS.values())
    return {k: v for module in modules for k, v in getattr(module, "MEANINGS", {}).items()}
