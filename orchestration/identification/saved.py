"""A trained model in a user's hands: it predicts, saves itself, and becomes an FMU."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from fmus.errors import InputError
from fmus.export.description import DEFAULT_EXPERIMENT, Experiment
from fmus.export.native import packed
from fmus.modelling.model import Model
from orchestration.export.packaging import Packaging
from orchestration.export.source_models import flat_name
from orchestration.identification.data.dataset import (
    Columns,
    Data,
    Dataset,
    dataset_of,
    listed,
    table_of,
)
from orchestration.identification.evaluation import HORIZONS
from orchestration.identification.result import write_file
from orchestration.tables.reader import TableOptions
from pyfmu_models.nnarmax.deployment.frozen import frozen
from pyfmu_models.nnarmax.deployment.storage import model_text
from pyfmu_models.nnarmax.model import NNARMAX

_UNKNOWN_PERIOD = 1.0  # s
_SAMPLES_IN_AN_EXPERIMENT = 1000


class Exportable(ABC):
    @abstractmethod
    def to_model(self) -> Model:
        """Its equations, with the weights frozen."""

    def export(
        self,
        out: str | os.PathLike[str],
        *,
        fmi: int = 2,
        platform: str | Iterable[str] = (),
        time_unit: str = "s",
    ) -> Path:
        """Write a native FMU that needs no Python. The options are those of `build`."""
        file = Path(out)
        if file.suffix.lower() != ".fmu":
            raise InputError(
                f"{file}: a model is exported as an FMU, so the name must end in .fmu."
            )
        platforms = [platform] if isinstance(platform, str) else list(platform)
        packaging = Packaging(fmi, platforms, time_unit)
        model, experiment = replace(self.to_model(), name=flat_name(file.stem)), DEFAULT_EXPERIMENT
        if model.periods:
            step = min(model.periods)
            experiment = Experiment(_SAMPLES_IN_AN_EXPERIMENT * step, step)
        write_file(file, packed(packaging.native(model, experiment)))
        return file


@dataclass(frozen=True, repr=False)
class SavedModel(Exportable):
    _model: NNARMAX

    @property
    def inputs(self) -> list[str]:
        return [channel.name for channel in self._model.inputs]

    @property
    def outputs(self) -> list[str]:
        return [channel.name for channel in self._model.outputs]

    @property
    def period(self) -> float | None:
        """Between samples, in seconds. None if the training data did not tell."""
        return self._model.period

    def predict(
        self,
        data: Data,
        inputs: Columns | None = None,
        outputs: Columns | None = None,
        **options: Unpack[TableOptions],
    ) -> pd.DataFrame:
        """For each output: `NAME` as measured, `NAME.one_step`, `.five_step`, `.free_run` and
        `.forecast`, which goes on from the last measurements wherever the output's cells are empty.

        `inputs` and `outputs` name the columns, if they are not named as in training. What was
        noticed in the table is in the result's `attrs["notes"]` and `attrs["warnings"]`.
        """
        model, sides = self._model, []
        for given, own in ((inputs, self.inputs), (outputs, self.outputs)):
            sides.append(own if given is None else listed(given))
            if len(sides[-1]) != len(own):
                names = ", ".join(own) or "none"
                raise InputError(f"give {len(own)} columns, in the model's order: {names}.")
        dataset = dataset_of(table_of(data, **options), *sides)
        dataset.check_fits(model.inputs + model.outputs, model.period)
        frame = predictions_of(model, dataset)
        if frame[[f"{name}.forecast" for name in self.outputs]].isna().all(axis=None):
            raise InputError(
                f"{dataset.table.path} has too few rows to predict from. The model needs "
                f"{model.structure.history} complete ones in a row, and then one with inputs."
            )
        frame.attrs = {"notes": list(dataset.notes), "warnings": list(dataset.warnings)}
        return frame

    def save(self, file: str | os.PathLike[str]) -> Path:
        write_file(Path(file), model_text(self._model))
        return Path(file)

    def to_model(self) -> Model:
        return frozen(self._model, "NNARMAX", self.period or _UNKNOWN_PERIOD)

    def __repr__(self) -> str:
        return f"<NNARMAX model of {', '.join(self.outputs)}>"


def predictions_of(model: NNARMAX, data: Dataset) -> pd.DataFrame:
    kinds = {"": data.samples.y}
    kinds |= {f".{name}": model.predict(data.samples, steps) for name, steps in HORIZONS.items()}
    kinds[".forecast"] = model.forecast(data.samples)
    return data.frame(
        {
            channel.name + suffix: values[:, place]
            for place, channel in enumerate(model.outputs)
            for suffix, values in kinds.items()
        }
    )
