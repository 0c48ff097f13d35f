"""How well the identifier that learnt beside the plant predicted it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from orchestration.identification.papers.experiment import TRAINING
from orchestration.report.elements import Cell, Chart, Item, Line, Section, Table
from orchestration.scenario.components import Component
from pyfmu_models.nnarmax.signals import Array
from pyfmu_models.nnarmax.validation import errors_of

_PREDICTED = "predicted_"


def signal_pairs(identifier: Component) -> dict[str, tuple[str, str]]:
    """For each signal that it predicts, the variables of the measurement and of the prediction."""
    predictions = [name for name in identifier.names("output") if name.startswith(_PREDICTED)]
    return {
        signal: (f"{identifier.name}.{signal}", f"{identifier.name}.{_PREDICTED}{signal}")
        for signal in (name.removeprefix(_PREDICTED) for name in predictions)
    }


def online_score(
    identifier: Component, runs: Mapping[str, pd.DataFrame], axes: Mapping[str, tuple[str, Array]]
) -> tuple[dict[str, float], Section]:
    indices: dict[str, float] = {}
    rows: list[list[Cell]] = []
    charts: list[Item] = []
    for signal, pair in signal_pairs(identifier).items():
        for data, frame in runs.items():
            measured, predicted = (np.asarray(frame[name]) for name in pair)
            rivals = np.column_stack([predicted[1:], measured[:-1]])
            own, last = errors_of(rivals, np.column_stack([measured[1:]] * 2)).rmse.tolist()
            indices |= {f"{signal}_{data}": own, f"{signal}_{data}_last": last}
            rows.append([signal, data, own, last])
            if data in (TRAINING, list(runs)[-1]):
                label, time = axes[data]
                lines = [
                    Line("Measured", time, measured),
                    Line("Online", time, predicted, "dashed"),
                ]
                charts.append(Chart(f"{signal}: online, {data}", label, "", lines))
    table = Table("One-step RMSE", ["Signal", "Data", "Online", "Last sample"], rows)
    text = (
        f"The component {identifier.name} learns as the plant runs, in every weather, and predicts "
        "each sample before it learns from it. Its first samples are part of the training run."
    )
    return indices, Section("Online learning", text, [table, *charts])
