"""Calibrating a scenario, from its measurements to a result."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Unpack

import numpy as np

from fmus.errors import InputError, RunError
from orchestration.report.output import Place, check_folder
from orchestration.report.progress import Progress, quiet
from orchestration.scenario.document import Document
from orchestration.scenario.overrides import Overrides, lists_overrides
from orchestration.scenario.system import load_system
from orchestration.simulation.scorer import Scorers
from orchestration.studies.calibration.fitting.problem import Array, Problem, slopes_at
from orchestration.studies.calibration.fitting.search import Point, search
from orchestration.studies.calibration.fitting.selection import Ranked, rank
from orchestration.studies.calibration.keys.candidates import candidates
from orchestration.studies.calibration.keys.unknowns import Fit, Unknown, read_unknowns
from orchestration.studies.calibration.results.calibration import FILES, Calibration, conclude
from orchestration.studies.calibration.results.evidence import Evidence
from orchestration.studies.calibration.samples import Samples
from orchestration.studies.calibration.trials import Trials, trial
from orchestration.studies.runs.job import Job
from orchestration.studies.runs.workers import workers_for

RunTrials = Callable[[list[Unknown], list[Array]], list[Array | None]]


@lists_overrides
def calibrate(
    scenario: Place | Document,
    fit: Fit = (),
    *,
    split: float = 0.75,
    weight: Mapping[str, float] | None = None,
    starts: int = 3,
    fused: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: Place | None = None,
    progress: Progress | None = None,
    **overrides: Unpack[Overrides],
) -> Calibration:
    """Fit numbers of a scenario to its `[score.measured]`.

    Args:
        fit: Keys as `set` takes them, each as `"KEY"` or `"KEY=LOW:HIGH"`, or a dict of keys and
            their bounds. A bare name is a shared parameter. With none, flocsim picks those that
            the data can tell apart.
        split: The share of the measured span to train on. The rest is the test.
        weight: By measured column, how much it counts beside the others' 1.
        starts: The given values are one start, and the others are drawn around them.
        out: Where to write the result. A calibration that was interrupted there resumes.

    The other arguments are those of `sweep` and `run`.
    """
    if starts < 1:
        raise InputError(f"starts must be at least 1, not {starts}.")
    system = load_system(scenario, **overrides)
    samples = Samples.of(system, split, weight or {})
    Scorers(system).needs()  # so that the scenario which is written will run
    named = read_unknowns(fit, system)
    unknowns = named or read_unknowns(candidates(system), system)
    if not unknowns:
        raise InputError(f"{system.name} has no parameter to choose from. Name keys with --fit.")
    if out is not None:
        check_folder(Path(out), FILES, system.document.files)

    stage: tuple[str, float | None] = ("Ranking the parameters", None)

    def announce(task: str = "", share: float | None = None) -> None:
        nonlocal stage
        stage = (task, share) if task else stage
        (progress or quiet)(f"{stage[0]}: {trials.count} runs", stage[1])

    trials = Trials(None if out is None else Path(out), announce)

    @contextmanager
    def trials_over(steps: int, size: int) -> Iterator[RunTrials]:
        job = Job.of(partial(trial, steps=steps), system.document, [], fused)
        with workers_for(job, workers, scheduler) as runner:
            yield partial(trials.run, job, runner, size)

    # Run here, so that a fault of the scenario itself is an error and not a bad point.
    before = trial(system.document, fused, progress, steps=samples.steps)["simulated"]
    given = before[samples.is_training]
    with trials_over(samples.training_steps, len(given)) as run:
        ranking: list[Ranked] = []
        if not named:
            ranking = _ranked(_problem(samples, unknowns, run), unknowns, given)
            chosen = [entry.key for entry in ranking if entry.is_chosen]
            unknowns = read_unknowns(chosen, system)
        problem, origin = _problem(samples, unknowns, run), np.zeros(len(unknowns))
        found = search(problem, Point(origin, given), starts, system.settings.seed, announce)

    announce("Testing", 0.95)
    with trials_over(samples.steps, len(before)) as run:
        simulate = partial(run, unknowns)
        (after,) = simulate([found.best.z])
        if after is None:
            values = ", ".join(
                f"{u.key} = {u.written(z)}" for u, z in zip(unknowns, found.best.z, strict=True)
            )
            raise RunError(f"with {values}, the run failed in the test span: {trials.failures[-1]}")
        slopes = slopes_at(found.best.z, after, simulate, problem.low, problem.high)

    evidence = Evidence(system, samples, unknowns, found, before, after, slopes, ranking)
    calibration = conclude(evidence, trials.count, trials.failures)
    if out is not None:
        calibration.save(out)
    trials.forget()
    return calibration


def _problem(samples: Samples, unknowns: list[Unknown], run: RunTrials) -> Problem:
    low, high = np.array([(u.z(u.low), u.z(u.high)) for u in unknowns]).T
    rows = samples.is_training
    measured, time, variable = (
        samples.measured[rows],
        samples.ticks[rows].astype(float),
        samples.variable[rows],
    )
    return Problem.hopeful(
        partial(run, unknowns), measured, time, variable, low, high, samples.weight[rows]
    )


def _ranked(problem: Problem, unknowns: list[Unknown], given: Array) -> list[Ranked]:
    slopes = slopes_at(np.zeros(len(unknowns)), given, problem.simulate, problem.low, problem.high)
    ranking = rank([u.key for u in unknowns], problem.weighted(slopes, problem.measured))
    if not any(entry.is_chosen for entry in ranking):
        raise InputError(
            f"no parameter moves the measured variables enough to be fitted; {ranking[0].key} "
            "comes closest. Measure more, or name keys with --fit."
        )
    return ranking
