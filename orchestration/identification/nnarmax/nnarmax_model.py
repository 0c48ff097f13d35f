"""A trained NNARMAX model, and its predictions of a table."""

from dataclasses import dataclass
from typing import Unpack

import pandas as pd

from fmus.errors import InputError
from fmus.modelling.model import Model
from orchestration.identification.common.fitted_model import FittedModel
from orchestration.identification.common.task import Columns, Data, listed, table_of
from orchestration.identification.nnarmax.data.dataset import Dataset, dataset_of
from orchestration.identification.nnarmax.evaluation import HORIZONS
from orchestration.tables.reader import TableOptions
from pyfmu_models.model_file import ModelFile
from pyfmu_models.nnarmax.deployment.frozen import frozen
from pyfmu_models.nnarmax.deployment.storage import model_text, read_model
from pyfmu_models.nnarmax.model import NNARMAX

_UNKNOWN_PERIOD = 1.0  # s


@dataclass(frozen=True, repr=False)
class NNARMAXModel(FittedModel):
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

    def text(self) -> str:
        return model_text(self._model)

    def to_model(self) -> Model:
        return frozen(self._model, "NNARMAX", self.period or _UNKNOWN_PERIOD)

    def __repr__(self) -> str:
        return f"<NNARMAX model of {', '.join(self.outputs)}>"


def load(file: ModelFile) -> NNARMAXModel:
    return NNARMAXModel(read_model(file))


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
