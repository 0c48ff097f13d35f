"""From a laboratory's table to a trained and tested hybrid model."""

from dataclasses import asdict
from typing import Any, cast

import numpy as np

from fmus.errors import InputError
from orchestration.identification.common.identification import Identification, summary_of
from orchestration.identification.common.task import Task
from orchestration.identification.hybrid.assessment import Assessment
from orchestration.identification.hybrid.cascade import plant_of
from orchestration.identification.hybrid.hybrid_model import HybridModel
from orchestration.identification.hybrid.lab_table import (
    LabTable,
    check_load,
    choose_columns,
    read_samples,
)
from orchestration.identification.hybrid.rivals import baselines
from orchestration.report.elements import Note, Section
from orchestration.report.output import Place
from orchestration.report.page import render_page
from orchestration.scenario.system import load_system
from pyfmu_models.hybrid.kinetics import Form
from pyfmu_models.hybrid.learner import USUAL_EPOCHS, USUAL_ETA_0, Learner
from pyfmu_models.hybrid.samples import FEWEST_SAMPLES, Preparation, Samples
from pyfmu_models.hybrid.structure import FIGURES, TARGETS, Structure

_USUAL_PRESENTATIONS = 2000  # a long table needs fewer passes
_MOST_EPOCHS = 1000


def fit(task: Task, *, plant: Place | None, form: str | None, learn: list[str]) -> Identification:
    table, epochs, seed, show = task.table, task.epochs, task.seed, task.progress
    if plant is None:
        raise InputError(
            "the hybrid method needs the plant's tanks and flows. Give --plant a scenario: "
            "`flocsim new plant.toml --from ao-plant` writes one to edit."
        )
    if epochs is not None and not 1 <= epochs <= _MOST_EPOCHS:
        raise InputError(f"epochs must be from 1 to {_MOST_EPOCHS}, not {epochs}.")
    if seed < 0:
        raise InputError(f"seed must be at least 0, not {seed}.")
    figures = choose_columns(table, task.inputs or None, FIGURES)
    targets = choose_columns(table, task.outputs or None, TARGETS)
    if not {"Q_in", "COD_in"} <= figures.keys() or not targets:
        raise InputError(
            f"{table.path}: a hybrid model needs the influent's flow and COD, and an effluent "
            "value to learn from. Name their columns, as in --inputs Q=2,COD=6 --outputs COD=26."
        )
    system = load_system(plant)
    structure = Structure(
        **plant_of(system, figures),
        figures=list(figures),
        targets=list(targets),
        form=cast(Form, form or Structure.form),
        learn=learn,
    )
    lab = read_samples(table, figures, targets)
    if task.test is None:
        tested, first_test = lab, round(task.share * len(lab.samples.days))
        training = lab.samples.rows(slice(first_test))
    else:
        tested, first_test = read_samples(task.test, figures, targets), 0
        training = lab.samples
    channel, count = training.scarcest()
    columns = [*figures.values(), *targets.values()]
    if count < FEWEST_SAMPLES:
        raise InputError(
            f"{table.path}: '{columns[channel]}' has {count} values in the training rows, and "
            f"needs {FEWEST_SAMPLES}. Add rows, raise split, or leave that column out."
        )
    if epochs is None:
        epochs = int(np.clip(_USUAL_PRESENTATIONS // len(training.days), 1, USUAL_EPOCHS))

    learner = Learner(structure, Preparation.fit(training), seed)
    doubts = [w for source in (lab, tested) for w in check_load(source, learner)]
    show("Training", 0)
    for epoch, _ in enumerate(learner.train(training, epochs, USUAL_ETA_0), start=1):
        show("Training", epoch / epochs)
    show("Testing", None)
    assessment = _assess(learner, training, tested.samples, first_test, seed)
    summary = summary_of(
        task,
        plant=system.name,
        inputs=list(figures),
        outputs=list(targets),
        indices=assessment.errors(),
        notes=_notes(lab, tested, training, learner),
        warnings=[
            *dict.fromkeys([*lab.warnings, *tested.warnings, *doubts]),
            *assessment.warnings(),
        ],
        settings=asdict(structure) | {"epochs": epochs, "eta_0": USUAL_ETA_0},
    )
    return _result(summary, assessment, tested, HybridModel(learner, figures | targets))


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
    summary: dict[str, Any], assessment: Assessment, tested: LabTable, model: HybridModel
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
    return Identification(summary, predictions, model, assessment.headline(), report)
