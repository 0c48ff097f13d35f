"""A laboratory's table as samples for a hybrid model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fmus.errors import InputError, suggest
from fmus.modelling.variable import Variable
from fmus.units import SECONDS
from orchestration.scenario.influent.quantities import conversion_factor
from orchestration.tables.cells.labels import plain_unit, spelling
from orchestration.tables.log import to_log
from orchestration.tables.table import Table
from pyfmu_models.hybrid.equations import equations_of
from pyfmu_models.hybrid.learner import Learner
from pyfmu_models.hybrid.samples import Samples
from pyfmu_models.hybrid.structure import FIGURES, TARGETS

_SYNONYMS = {"Q": ("flow",), "S_NH": ("NH4", "NH4N", "ammonia"), "S_NO": ("NO3", "NO3N", "nitrate")}
_SYNONYMS |= {"TSS": ("SS", "solids"), "T": ("temp", "temperature")}
_SIDES = {"in": ("in", "inf", "infl", "influent"), "out": ("out", "eff", "effl", "effluent")}
_LARGEST_VALUE = 1e9
_MANY_OUTLIERS = 0.2
_WARMEST = 45  # degC
_USUAL_RETENTION = (1, 72)  # h


@dataclass(frozen=True, eq=False)
class LabTable:
    table: Table
    samples: Samples
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def frame(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """`columns` beside the time of each sample."""
        days, origin = self.samples.days, self.table.time and self.table.time.origin
        if origin:
            dates = origin + pd.to_timedelta(np.round(days * SECONDS["d"]), unit="s")
            return pd.DataFrame({"time": dates, **columns})
        return pd.DataFrame({"time_d": days, **columns})


def choose_columns(
    table: Table, entries: Sequence[str] | None, known: Mapping[str, Variable]
) -> dict[str, str]:
    """The column for each figure or target. An entry is `COD=column`, or a column named for one.

    Without entries, these are the columns with names such as `COD_in` or `effluent COD`.
    """
    if entries is None:
        entries = [name for name in table.names if _meaning(name, known, needs_side=True)]
    chosen: dict[str, str] = {}
    for entry in entries:
        word, _, key = entry.partition("=") if entry not in table.names else ("", "", "")
        column = table.column(key or entry)
        if not (name := _meaning(word if key else column.name, known)):
            example = next(iter(known))
            raise InputError(
                f"'{entry}' does not say what it measures. Write it like {example}={key or entry}. "
                + suggest("", known)
            )
        if name in chosen:
            raise InputError(
                f"{table.path}: both '{chosen[name]}' and '{column.name}' would be {name}. "
                f"Choose one, as in {name}={column.name}."
            )
        chosen[name] = column.name
    return {name: chosen[name] for name in known if name in chosen}


def read_samples(table: Table, figures: Mapping[str, str], targets: Mapping[str, str]) -> LabTable:
    columns = {**figures, **targets}
    log = to_log(table, list(columns.values()))
    if table.time and not log.timed and log.step != 1:
        raise InputError(
            f"{table.path} does not give the unit of '{table.time.name}'. "
            "Set time_unit to d, h, min or s."
        )
    notes = [*log.notes, "Read " + ", ".join(f"'{c}' as {n}" for n, c in columns.items()) + "."]
    if not log.timed:
        notes.append("Took the rows to be a day apart.")
    values, warnings = log.values.copy(), list(log.warnings)
    for place, (name, key) in enumerate(columns.items()):
        values[:, place] *= _factor(table, name, key)
        if (wrong := (values[:, place] < 0) | (values[:, place] > _LARGEST_VALUE)).any():
            values[wrong, place] = np.nan
            warnings.append(f"'{key}' has {wrong.sum()} impossible values, which count as missing.")
    days = log.time / SECONDS["d"] if log.timed else log.time
    samples = Samples(days, *np.hsplit(values, [len(figures)]))
    return LabTable(table, samples, tuple(notes), tuple(warnings))


def check_load(lab: LabTable, learner: Learner) -> list[str]:
    """Refuse figures that the plant cannot run on, and warn of those that do not suit it."""
    structure, path = learner.structure, lab.table.path
    mended = learner.preparation.mend_figures(lab.samples.figures)
    plant = {v.name: v.start for v in equations_of(structure).model.variables.values()}
    figures = plant | dict(zip(structure.figures, mended.values.T, strict=True))
    if (dry := np.flatnonzero(figures["Q_in"] < figures["Qw"])).size:
        time = lab.frame({}).iloc[dry[0], 0]
        raise InputError(
            f"{path}: at the time {time}, less flows in than is wasted. Check the unit of Q_in "
            "and the plant's Qw, or empty that cell."
        )
    if np.max(figures.get("T", 0)) > _WARMEST:
        raise InputError(f"{path}: T goes up to {np.max(figures['T']):g}. Give it in degC.")
    volume = sum(plant[f"{tank}_V"] for tank in structure.tank_names)
    hours = 24 * volume / max(np.median(figures["Q_in"]), 1)
    warnings = [
        f"{share:.0%} of {name} lies so far from the training data that it was replaced. "
        "Check its unit, or train on data like these."
        for name, share in zip(structure.figures, mended.outliers.mean(axis=0), strict=True)
        if share > _MANY_OUTLIERS
    ]
    if not _USUAL_RETENTION[0] < hours < _USUAL_RETENTION[1]:
        warnings.append(
            f"At this flow the tanks hold their water for {hours:.3g} h. Check their volumes, and "
            "if the flow is not in m3/d, head its column like 'Q [m3/h]'."
        )
    return warnings


def _meaning(word: str, known: Mapping[str, Variable], needs_side: bool = False) -> str | None:
    for name in known:
        quantity, _, side = name.rpartition("_") if "_" in name else (name, "", "")
        sides = [*_SIDES.get(side, ()), *([] if needs_side and side and quantity != "Q" else [""])]
        for alias in map(spelling, (quantity, *_SYNONYMS.get(quantity, ()))):
            if any(spelling(word) in (alias + mark, mark + alias) for mark in sides):
                return name
    return None


def _factor(table: Table, name: str, key: str) -> float:
    column, unit = table.column(key), (FIGURES | TARGETS)[name].unit
    if unit != "degC":
        return conversion_factor(unit, column, table)
    if plain_unit(column.unit) not in ("", "c", "degc"):
        raise InputError(f"{table.path}: '{column.name}' is in {column.unit}. Give it in degC.")
    return 1.0
