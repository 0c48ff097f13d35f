"""A hybrid model's test beside its baselines, as indices and as parts of a report."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from orchestration.identification.common.baselines import BASELINE_TITLES, rms
from orchestration.report.elements import Cell, Chart, Item, Line, Section, Table
from pyfmu_models.hybrid.samples import Samples
from pyfmu_models.hybrid.structure import TARGETS, Structure

TITLES = {"hybrid": "Hybrid", "mechanism": "Mechanism alone", "network": "Plain network"}
TITLES |= BASELINE_TITLES


@dataclass(frozen=True, eq=False)
class Assessment:
    """Every array has a row for each sample."""

    structure: Structure
    samples: Samples
    first_test: int
    predictions: Mapping[str, np.ndarray]  # by the keys of TITLES
    learnt_rates: np.ndarray
    plain_rates: np.ndarray
    truth: np.ndarray | None = None  # of a simulated plant; it then sets the errors

    def errors(self, as_measured: bool = False) -> dict[str, dict[str, float]]:
        """For each target, each model's test RMSE. A mended value is never scored."""
        reference = self.samples.targets if as_measured or self.truth is None else self.truth
        test = slice(self.first_test, None)
        return {
            target: {
                f"rmse_{name}": rms((predicted - reference)[test, place])
                for name, predicted in self.predictions.items()
            }
            for place, target in enumerate(self.structure.targets)
        }

    def headline(self, as_measured: bool = False) -> Table:
        reference = "the samples" if as_measured or self.truth is None else "the true effluent"
        rows: list[list[Cell]] = [
            [TARGETS[target].description, *errors.values()]
            for target, errors in self.errors(as_measured).items()
        ]
        header = ["Target", *(TITLES[name] for name in self.predictions)]
        return Table(f"Test RMSE against {reference}, g/m3", header, rows)

    def warnings(self) -> list[str]:
        """Where the hybrid model loses to one of the baselines that it is meant to beat."""
        found = []
        for target, errors in self.errors().items():
            own = errors["rmse_hybrid"]
            if np.isnan(own):
                found.append(f"{target} has no test samples, so it is not tested.")
            rivals = ("mechanism", "network", "mean", "last")
            if better := [TITLES[name].lower() for name in rivals if errors[f"rmse_{name}"] < own]:
                found.append(f"{target} is predicted better by: {', '.join(better)}.")
        return found

    def sections(self) -> list[Section]:
        tables = [self.headline(), *([self.headline(True)] if self.truth is not None else [])]
        items: list[Item] = [*tables, *map(self._chart, range(len(self.structure.targets)))]
        text = (
            "The test samples are shaded. The models predict them from the influent alone; only "
            "the last sample sees the effluent."
        )
        return [Section("Predictions", text, items), self._rates()]

    def _chart(self, place: int) -> Chart:
        days, target = self.samples.days, TARGETS[self.structure.targets[place]]
        lines = [
            Line(TITLES[name], days, self.predictions[name][:, place], "solid")
            for name in ("hybrid", "mechanism", "network")
        ]
        lines.append(Line("Samples", days, self.samples.targets[:, place], "points"))
        if self.truth is not None:
            lines.append(Line("True", days, self.truth[:, place], "dashed"))
        tested = (days[self.first_test], days[-1]) if self.first_test < len(days) else None
        return Chart(target.description, "Time, d", target.unit, lines, shaded=tested)

    def _rates(self) -> Section:
        days, charts, rows = self.samples.days, [], []
        test = slice(min(self.first_test, len(days) - 1), None)
        for place, (tank, rate) in enumerate(self.structure.networks):
            learnt, plain = self.learnt_rates[:, place], self.plain_rates[:, place]
            label = rate.replace("_", " ") if self.structure.form == "factors" else rate
            lines = [Line("Learnt", days, learnt), Line("ASM1", days, plain, "dashed")]
            charts.append(Chart(f"{tank}: {label}", "Time, d", "g/(m3.d)", lines))
            means = float(learnt[test].mean()), float(plain[test].mean())
            row: list[Cell] = [tank, label, *means, means[0] / means[1] if means[1] else None]
            rows.append(row)
        table = Table(
            "Means over the test, g/(m3.d)", ["Tank", "Rate", "Learnt", "ASM1", "Ratio"], rows
        )
        text = (
            "Both rates are taken at the hybrid model's concentrations and at 15 degC. The samples "
            "pin down only those rates that the targets depend on."
        )
        return Section("Learnt rates", text, [table, *charts])
