"""A scenario with every file that it reads, so that a worker needs no shared disk."""

import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path, PureWindowsPath
from typing import Any

from fmus.cache import cached_folder, digest
from fmus.errors import FlocsimError
from orchestration.report.findings import flattened
from orchestration.scenario.document import Document, Origin
from orchestration.simulation.simulation import run
from orchestration.studies.sweep.cases import Case

Outcome = dict[str, Any]  # "indices" and "warnings", or else "error"

_ONE_AT_A_TIME = threading.Lock()  # a Dask worker may have threads, which CasADi does not allow


@dataclass(frozen=True, eq=False)
class Job:
    name: str
    data: Mapping[str, Any]
    files: Mapping[str, bytes]  # by the text that names them, in `data` or in a case
    is_fused: bool
    version: str

    @classmethod
    def of(cls, document: Document, varied: Iterable[Document], is_fused: bool) -> "Job":
        """The documents must have been loaded, so that their paths are known."""
        paths = {path: path for path in document.located.values()}
        for other in varied:
            paths |= {text: path for (_, text), path in other.located.items()}
        files = {text: Path(p).read_bytes() for text, p in paths.items() if Path(p).is_file()}
        return cls(document.name, document.resolved(), files, is_fused, metadata.version("flocsim"))

    @cached_property
    def fingerprint(self) -> str:
        facts = json.dumps([self.data, list(self.files), self.is_fused, self.version], default=str)
        return digest(facts, *self.files.values())

    def key_of(self, case: Case) -> str:
        return digest(self.fingerprint, json.dumps(case, sort_keys=True, default=str))

    def localised(self, value: Any) -> Any:
        """`value`, with each carried file named by a copy on this machine."""
        if isinstance(value, Mapping):
            return {name: self.localised(entry) for name, entry in value.items()}
        if isinstance(value, list):
            return [self.localised(entry) for entry in value]
        if not isinstance(value, str):
            return value
        for text in (value, value.rpartition(":")[0]):  # a block is file.py:Class
            if text in self.files:
                return str(self._copy(text)) + value.removeprefix(text)
        return value

    def _copy(self, text: str) -> Path:
        name, content = PureWindowsPath(text).name, self.files[text]

        def fill(folder: Path) -> None:
            (folder / name).write_bytes(content)

        return cached_folder("input", digest(name, content), fill) / name


def run_case(job: Job, case: Case) -> Outcome:
    if (version := metadata.version("flocsim")) != job.version:
        raise RuntimeError(f"a worker has flocsim {version}; install {job.version} there")
    with _ONE_AT_A_TIME:
        try:
            document = Document(job.name, job.localised(job.data), {(): Origin(job.name, Path())})
            varied = document.overridden(job.localised(case), "--vary")
            result = run(varied, fused=job.is_fused)
        except FlocsimError as error:
            return {"error": str(error)}
    numbers = {k: v for k, v in flattened(result.indices).items() if isinstance(v, int | float)}
    return {"indices": numbers, "warnings": result.warnings}
