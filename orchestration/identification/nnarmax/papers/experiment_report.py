"""The report on an experiment: its medians, and for each unit the papers' tables and plots."""

from collections.abc import Collection, Mapping

from orchestration.identification.nnarmax.evaluation import TITLES
from orchestration.identification.nnarmax.papers import tables
from orchestration.identification.nnarmax.papers.experiment import TEST, TRAINING, Experiment
from orchestration.report.elements import Chart, Item, Note, Section
from pyfmu_models.nnarmax.signals import Array

_ABOUT = (
    "ARLS and INCBP train the papers' networks. Linear path is a network beside a linear model, "
    "trained in batch on the error of several steps. ARX is the linear model alone. The test "
    "repeats the training weather, so only the other weathers are new to the models."
)


def sections(
    experiment: Experiment, axes: Mapping[str, tuple[str, Array]], plotted: Collection[str]
) -> list[Section]:
    outputs = experiment.model.outputs
    overview: list[Item] = [tables.medians(experiment)]
    overview += [tables.by_output(experiment, *pair) for pair in tables.comparisons(experiment)]
    if constants := [f"{c.name} = {c.mean:g}" for c in outputs if c.is_constant]:
        overview.append(Note(f"Constant, and predicted as such: {', '.join(constants)}."))

    units: dict[str, list[int]] = {}
    for place in experiment.moving:
        units.setdefault(outputs[place].name.partition(".")[0], []).append(place)
    found = [Section("Identification", _ABOUT, overview)]
    for unit, places in sorted(units.items()):
        items: list[Item] = [tables.papers_table(experiment, place) for place in places]
        for place in places:
            items += _charts(experiment, place, axes) if outputs[place].name in plotted else []
        found.append(Section(unit, "", items))
    return found


def _charts(
    experiment: Experiment, place: int, axes: Mapping[str, tuple[str, Array]]
) -> list[Chart]:
    channel = experiment.model.outputs[place]
    papers = [("one_step", TRAINING), ("one_step", TEST), ("five_step", TRAINING)]
    plots = [(horizon, data, ("arls", "incbp")) for horizon, data in papers]
    shown = ("arls", "linear_path", "arx")
    return [
        experiment.evaluations[data].chart(
            f"{channel.name}: {TITLES[horizon].lower()}, {data}",
            place,
            horizon,
            models,
            axes[data],
            channel.unit,
        )
        for horizon, data, models in [
            *plots,
            *(("five_step", data, shown) for data in (TEST, *experiment.weathers)),
        ]
    ]
