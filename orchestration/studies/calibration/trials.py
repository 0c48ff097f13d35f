"""Runs of a scenario at points of its unknowns, kept on disk so that a calibration can resume."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from fmus.errors import RunError
from orchestration.report.progress import Progress
from orchestration.scenario.document import Document
from orchestration.scoring.measured import align, read_measurements, settings_of
from orchestration.simulation.simulation import Simulation
from orchestration.simulation.start import resuming_searches
from orchestration.studies.calibration.fitting.problem import Array
from orchestration.studies.calibration.keys.unknowns import Unknown
from orchestration.studies.runs.job import Case, Job, Outcome
from orchestration.studies.runs.workers import Runner

FOLDER = ".trials"
_HOPELESS = 4  # these are a hair from the given values, which ran
_FILE = re.compile(r"[0-9a-f]{32}\.npy")


def trial(
    document: Document, is_fused: bool, progress: Progress | None = None, *, steps: int
) -> Outcome:
    """The simulated value of each sample within `steps`, after a steady state and warm-up."""
    only_measured = {"score": {"measured": document.data["score"]["measured"]}}
    bare = Document(document.name, document.data | only_measured, document.origins)
    with resuming_searches(), Simulation(bare, fused=is_fused, progress=progress) as simulation:
        simulation.advance(steps)
        system, recording = simulation._system, simulation.score().timeseries
    settings = settings_of(system)
    aligned = align(read_measurements(settings, system), settings, recording, system)
    return {"simulated": np.concatenate([pair.simulated for pair in aligned.values()])}


def case_of(unknowns: Sequence[Unknown], z: Array) -> Case:
    """Values that are as given stay as they were written."""
    return {u.path: u.written(at) for u, at in zip(unknowns, z.tolist(), strict=True) if at}


class Trials:
    """The search repeats itself exactly, so on resuming it finds each earlier trial here."""

    def __init__(self, out: Path | None, on_run: Callable[[], None]) -> None:
        self.count = 0
        self.failures: list[str] = []
        self._folder, self._on_run = out and out / FOLDER, on_run

    def run(
        self,
        job: Job,
        runner: Runner,
        size: int,
        unknowns: Sequence[Unknown],
        points: Sequence[Array],
    ) -> list[Array | None]:
        """For each point, the `size` simulated values, or None if its run failed."""
        cases = [case_of(unknowns, z) for z in points]
        keys = [job.key_of({"samples": size, "values": case}) for case in cases]
        found = {key: self._recall(key) for key in keys}
        due = {key: case for key, case in zip(keys, cases, strict=True) if found[key] is None}
        self.count += len(found) - len(due)
        for key, outcome in runner(due):
            simulated = outcome.get("simulated", np.empty(0))
            if len(simulated) == size and np.isfinite(simulated).all():
                found[key] = simulated
                self._keep(key, simulated)
            else:
                self.failures.append(outcome.get("error", "it did not give every sample."))
            self.count += 1
            if len(self.failures) == self.count == _HOPELESS:
                raise RunError(f"the first {_HOPELESS} trials all failed: {self.failures[0]}")
            self._on_run()
        return [found[key] for key in keys]

    def forget(self) -> None:
        if self._folder:
            with suppress(OSError):
                for file in self._folder.iterdir():
                    if _FILE.fullmatch(file.name):
                        file.unlink()
                self._folder.rmdir()

    def _recall(self, key: str) -> Array | None:
        if self._folder:
            with suppress(OSError, ValueError, EOFError):  # missing, or cut short by a kill
                return np.asarray(np.load(self._folder / f"{key}.npy", allow_pickle=False))
        return None

    def _keep(self, key: str, simulated: Array) -> None:
        if not self._folder:
            return
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            np.save(self._folder / f"{key}.npy", simulated)
        except OSError as error:
            raise RunError(
                f"cannot write to {self._folder}: {error.strerror}. Free some space, and repeat "
                "the command to resume."
            ) from error
