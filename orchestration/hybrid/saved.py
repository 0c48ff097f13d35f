"""A trained hybrid model in a user's hands: it predicts, saves itself, and becomes an FMU."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import TypeAdapter, ValidationError

from fmus.errors import InputError
from fmus.modelling.model import Model
from orchestration.hybrid.lab_table import check_load, choose_columns, read_samples
from orchestration.identification.data.dataset import Columns, Data, listed, table_of
from orchestration.identification.result import write_file
from orchestration.identification.saved import Exportable
from orchestration.tables.reader import TableOptions
from pyfmu_models.hybrid.learner import Learner
from pyfmu_models.hybrid.mending import Mender
from pyfmu_models.hybrid.samples import Preparation
from pyfmu_models.hybrid.structure import FIGURES, TARGETS, Structure
from pyfmu_models.nnarmax.deployment.storage import check_format, read_content

FORMAT, KIND = 1, "hybrid"


@dataclass(frozen=True, repr=False)
class SavedHybrid(Exportable):
    _learner: Learner
    columns: dict[str, str]  # in the training table, of each figure and target

    @property
    def inputs(self) -> list[str]:
        return list(self._learner.structure.figures)

    @property
    def outputs(self) -> list[str]:
        return list(self._learner.structure.targets)

    def predict(
        self,
        data: Data,
        inputs: Columns | None = None,
        outputs: Columns | None = None,
        **options: Unpack[TableOptions],
    ) -> pd.DataFrame:
        """For each target `NAME.hybrid`, from rest, and `NAME` if the table has it.

        `inputs` and `outputs` name the columns as for `identify`, if they are not named as in
        training. What was noticed is in the result's `attrs["notes"]` and `attrs["warnings"]`.
        """
        table = table_of(data, **options)
        given = choose_columns(table, listed(inputs), FIGURES)
        given |= choose_columns(table, listed(outputs), TARGETS)
        figures = {name: given.get(name, self.columns[name]) for name in self.inputs}
        with_values = [c.name for c in table.columns if not np.isnan(c.values).all()]
        targets = {
            name: column
            for name in self.outputs
            if (column := given.get(name, self.columns[name])) in with_values
        }
        lab = read_samples(table, figures, targets)
        warnings = [*lab.warnings, *check_load(lab, self._learner)]
        unmeasured = np.full((len(lab.samples.days), len(self.outputs)), np.nan)
        predicted = self._learner.run(lab.samples._replace(targets=unmeasured))
        frame = lab.frame(
            dict(zip(targets, lab.samples.targets.T, strict=True))
            | {f"{name}.hybrid": y for name, y in zip(self.outputs, predicted.T, strict=True)}
        )
        mending = self._learner.preparation.mend_figures(lab.samples.figures).note
        frame.attrs = {"notes": [*lab.notes, mending], "warnings": warnings}
        return frame

    def text(self) -> str:
        learner = self._learner
        content = {
            "format": FORMAT,
            "kind": KIND,
            "structure": asdict(learner.structure),
            "columns": self.columns,
            "preparation": asdict(learner.preparation),
            "weights": learner.weights,
        }
        return json.dumps(content, indent=1, allow_nan=False, default=np.ndarray.tolist) + "\n"

    def save(self, file: str | os.PathLike[str]) -> Path:
        write_file(Path(file), self.text())
        return Path(file)

    def to_model(self) -> Model:
        return self._learner.frozen()

    def __repr__(self) -> str:
        return f"<Hybrid model of {', '.join(self.outputs)}>"


def load_hybrid(path: Path) -> SavedHybrid:
    content = read_content(path)
    check_format(path, content, FORMAT)
    try:
        return _model_of(content)
    except KeyError as error:
        flaw = f"it has no {error}"
    except ValidationError as error:
        flaw = error.errors()[0]["msg"].removeprefix("Value error, ")
    except (TypeError, ValueError, OverflowError) as error:
        flaw = str(error)
    raise InputError(f"{path} is damaged: {flaw.rstrip('.')}. Identify the model again.")


def _model_of(content: dict[str, Any]) -> SavedHybrid:
    structure = TypeAdapter(Structure).validate_python(content["structure"])
    names = [*structure.figures, *structure.targets]

    def mender(name: str, size: int) -> Mender:
        saved = content["preparation"][name]
        covariance = _array(saved["covariance"], (size, size))
        np.linalg.cholesky(covariance)
        return Mender(_array(saved["centre"], (size,)), _array(saved["scale"], (size,)), covariance)

    menders = mender("figure_mender", len(structure.figures)), mender("row_mender", len(names))
    learner = Learner(structure, Preparation(*menders))
    learner.weights = _array(content["weights"], learner.weights.shape)
    return SavedHybrid(learner, {name: str(content["columns"][name]) for name in names})


def _array(values: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = np.array(values, dtype=float)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError("its numbers do not fit its structure")
    return array
