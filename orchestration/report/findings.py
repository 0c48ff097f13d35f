"""What every kind of result has: a summary, and files that it saves in a folder."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orchestration.report.output import Place, write_files


class Findings(ABC):
    summary: dict[str, Any]

    @property
    def indices(self) -> dict[str, Any]:
        indices: dict[str, Any] = self.summary["indices"]
        return indices

    @property
    def notes(self) -> list[str]:
        return list(self.summary.get("notes", ()))

    @property
    def warnings(self) -> list[str]:
        return list(self.summary.get("warnings", ()))

    def save(self, folder: Place) -> Path:
        """Write summary.json, report.html and the data beside them. Returns `folder`."""
        return write_files(folder, self._files())

    @abstractmethod
    def _files(self) -> Mapping[str, str | bytes]: ...
