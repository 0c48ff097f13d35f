"""`flocsim identify --method hybrid`."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, Unpack, cast

import numpy as np

from fmus.errors import InputError
from orchestration.hybrid.assessment import Assessment
from orchestration.hybrid.baselines import baselines
from orchestration.hybrid.lab_table import LabTable, check_load, choose_columns, read_samples
from orchestration.hybrid.plant import plant_of
from orchestration.hybrid.saved import SavedHybrid
from orchestration.identification.data.dataset import Data, table_of
from orchestration.identification.result import FORMAT, Identification
from orchestration.report.elements import Note, Section
from orchestration.report.page import render_page
from orchestration.scenario.system import load_system
from orchestration.simulation.outcome import versions
from orchestration.tables.reader import TableOptions
from pyfmu_models.hybrid.kinetics import Form
from pyfmu_models.hybrid.learner import USUAL_EPOCHS, USUAL_ETA_0, Learner
from pyfmu_models.hybrid.samples import FEWEST_SAMPLES, Preparation, Samples
from pyfmu_models.hybrid.structure import FIGURES, TARGETS, Structure

_USUAL_SPLIT = 0.75
_USUAL_PRESENTATIONS = 2000  # a long table needs fewer passes
_MOST_EPOCHS = 1000


def identify_hybrid(
    data: Data,
    *,
    plant: str | os.PathLike[str] | None,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    test: Data | None = None,
    split: float | None = None,
    epochs: int | None = None,
    seed: int = 0,
    form: str | None = None,
    learn: Sequence[str] | None = None,
    progress: Callable[[str, float | None], None] | None = None,
    **options: Unpack[TableOptions],
) -> Identification:
    show = progress or (lambda task, share: None)
    _check_arguments(plant, test, split, epochs, seed)
    show("Reading the table", None)
    table = table_of(data, **options)
    figures = choose_columns(table, inputs, FIGURES)
    targets = choose_columns(table, outputs, TARGETS)
    if not {"Q_in", "COD_in"} <= figures.keys() or not targets:
        raise InputError(
            f"{table.path}: a hybrid model needs the influent's flow and COD, and an effluent "
            "value to learn from. Name their columns, as in --inputs Q=2,COD=6 --outputs COD=26."
        )
    system = load_system(plant or "")
    structure = Structure(
        **plant_of(system, figures),
        figures=list(figures),
        targets=list(targets),
        form=cast(Form, form or Structure.form),
        learn=list(learn or ()),
    )
    lab = read_samples(table, figures, targets)
    if test is None:
        tested, first_test = lab, round((split or _USUAL_SPLIT) * len(lab.samples.days))
        training = lab.samples.rows(slice(first_test))
    else:
        tested, first_test = read_samples(table_of(test, **options), figures, targets), 0
        training = lab.samples
    _check_training(training, lab, [*figures.values(), *targets.values()])
    if epochs is None:
        epochs = int(np.clip(_USUAL_PRESENTATIONS // len(training.days), 1, USUAL_EPOCHS))

    learner = Learner(structure, Preparation.fit(training), seed)
    doubts = [w for source in (lab, tested) for w in check_load(source, learner)]
    show("Training", 0)
    for epoch, _ in enumerate(learner.train(training, epochs, USUAL_ETA_0), start=1):
        show("Training", epoch / epochs)
    show("Testing", None)
    assessment = _assess(learner, training, tested.samples, first_test, seed)
    summary = {
        "format": FORMAT,
        "method": "hybrid",
        "plant": system.name,
        "inputs": list(figures),
        "outputs": list(targets),
        "indices": assessment.errors(),
        "notes": _notes(lab, tested, training, learner),
        "warnings": [
            *dict.fromkeys([*lab.warnings, *tested.warnings, *doubts]),
            *assessment.warnings(),
        ],
        "seed": seed,
        "settings": asdict(structure) | {"epochs": epochs, "eta_0": USUAL_ETA_0},
        "data": [
            {"role": role, "file": source.table.path.name, "sha256": source.table.sha256}
            for role, source in (("training", lab), ("test", tested))
        ],
        "versions": dict(versions()),
    }
    return _result(summary, assessment, tested, SavedHybrid(learner, figures | targets))


def _check_arguments(
    plant: object, test: object, split: float | None, epochs: int | None, seed: int
) -> None:
    if plant is None:
        raise InputError(
            "the hybrid method needs the plant's tanks and flows. Give --plant a scenario: "
            "`flocsim new plant.toml --from ao-plant` writes one to edit."
        )
    if split is not None and test is not None:
        raise InputError("split does not apply when there are other test data. Leave it out.")
    if split is not None and not 0 < split < 1:
        raise InputError(f"split is the share that trains: above 0 and below 1, not {split:g}.")
    if epochs is not None and not 1 <= epochs <= _MOST_EPOCHS:
        raise InputError(f"epochs must be from 1 to {_MOST_EPOCHS}, not {epochs}.")
    if seed < 0:
        raise InputError(f"seed must be at least 0, not {seed}.")


def _check_training(training: Samples, lab: LabTable, columns: list[str]) -> None:
    channel, count = training.scarcest()
    if count < FEWEST_SAMPLES:
        raise InputError(
            f"{lab.table.path}: '{columns[channel]}' has {count} values in the training rows, and "
            f"needs {FEWEST_SAMPLES}. Add rows, raise split, or leave that column out."
        )


def _assess(
    learner: Learner, training: Samples, tested: Samples, first_test: int, seed: int
) -> Assessment:
    learner.rest()
    rows = [(predicted, *learner.rates()) for predicted in learner.follow(tested)]
    hybrid, learnt, plain = map(np.array, zip(*rows, strict=True))
    predictions = {"hybrid": hybrid} | baselines(learner.structure, training, tested, seed)
    return Assessment(learner.structure, tested, first_test, predictions, learnt, plain)


def _notes(lab: LabTable, tested: LabTable, training: Samples, learner: Learner) -> list[str]:
    preparation, structure = learner.preparation, learner.structure
    left_out = np.isnan(preparation.mend(training).targets) & ~np.isnan(training.targets)
    notes = [
        *dict.fromkeys(lab.notes + tested.notes),
        f"Trained on {len(training.days)} rows, less {left_out.sum()} outliers among the targets.",
        preparation.mend_figures(tested.samples.figures).note,
    ]
    if absent := [name for name in ("S_NH_in", "TSS_in") if name not in structure.figures]:
        notes.append(f"Took {' and '.join(absent)} in a fixed proportion to COD_in.")
    return notes


def _result(
    summary: dict[str, Any], assessment: Assessment, tested: LabTable, model: SavedHybrid
) -> Identification:
    kinds = {"": tested.samples.targets}
    kinds |= {f".{name}": values for name, values in assessment.predictions.items()}
    frame = tested.frame(
        {
            target + suffix: values[:, place]
            for place, target in enumerate(summary["outputs"])
            for suffix, values in kinds.items()
        }
    )

    def report() -> str:
        remarks = [Note(warning, is_warning=True) for warning in summary["warnings"]]
        data = Section("Data", "", [*remarks, *map(Note, summary["notes"])])
        subtitle = f"Hybrid model of {', '.join(summary['outputs'])} in {summary['plant']}"
        return render_page(summary["data"][0]["file"], subtitle, [*assessment.sections(), data])

    predictions = frame[assessment.first_test :].reset_index(drop=True)
    return Identification(summary, predictions, model, assessment.headline(), model.text, report)
