"""Checking a job, choosing its open settings, and training the model."""

from collections.abc import Callable
from typing import NamedTuple

from fmus.errors import InputError
from orchestration.identification import recipes
from orchestration.identification.data.dataset import Dataset
from orchestration.identification.data.division import Division
from pyfmu_models.nnarmax.learning.fitting import blank, check_size, fit
from pyfmu_models.nnarmax.learning.selection import Trial, choose
from pyfmu_models.nnarmax.learning.settings import Changes, Recipe
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.structure import Structure

_FEWEST_TEST_ROWS = 3


class Trained(NamedTuple):
    model: NNARMAX
    recipe: Recipe
    trials: list[Trial]


def train(
    division: Division,
    method: str,
    given: Changes,
    search: bool,
    progress: Callable[[str, float | None], None],
) -> Trained:
    """The test data are only counted here, so that too few are refused before the work."""
    data = division.training
    recipe = recipes.first_recipe(method, given, data.samples)
    try:
        model = _untrained(data, recipe.structure)
        check_size(model, data.samples, recipe.training)
    except InputError as error:
        raise InputError(f"{data.table.path}: {error}") from None
    _refuse_leak(data, recipe.structure)
    if not _has_test_rows(division, recipe.structure):
        raise InputError(
            f"{division.tested.table.path}: too few rows to test on. At least {_FEWEST_TEST_ROWS} "
            f"must be complete and follow {recipe.structure.history} complete ones. Give more "
            "test data, or lower split."
        )

    def with_members(chosen: Recipe) -> Recipe:
        weights = len(_untrained(data, chosen.structure).weights)
        members = recipes.affordable_members(chosen, weights, len(data.samples))
        return chosen.changed({"members": given.get("members", members)})

    trials: list[Trial] = []
    if search:
        stages = [
            [c for c in stage if _has_test_rows(division, recipe.changed(c).structure)]
            for stage in recipes.stages(recipe, given)
        ]
        recipe, trials = choose(
            model,
            data.samples,
            with_members(recipe),
            stages,
            recipes.horizons(recipe.training),
            lambda share: progress("Choosing settings", share),
        )
    recipe = with_members(recipe)
    model = _untrained(data, recipe.structure)
    model = fit(model, data.samples, recipe.training, lambda share: progress("Training", share))
    return Trained(model, recipe, trials)


def _untrained(data: Dataset, structure: Structure) -> NNARMAX:
    inputs, outputs = ([channel.name for channel in side] for side in (data.inputs, data.outputs))
    units = {channel.name: channel.unit for channel in data.inputs + data.outputs}
    return blank(data.samples, structure, inputs, outputs, data.period, units)


def _has_test_rows(division: Division, structure: Structure) -> bool:
    samples = division.test(structure.history).samples
    return any(
        len(samples.of_outputs(group).usable_rows(structure.history)) >= _FEWEST_TEST_ROWS
        for group in structure.groups(samples.y.shape[1])
    )


def _refuse_leak(data: Dataset, structure: Structure) -> None:
    if data.on_both_sides and structure.delay == 0:
        raise InputError(
            f"'{data.on_both_sides[0]}' is both an input and an output, so with no delay it would "
            "be predicted from itself. Leave it out of the inputs."
        )
