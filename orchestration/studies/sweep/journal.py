"""The finished runs of a sweep, written down one by one so that it can resume."""

import json
from contextlib import suppress
from pathlib import Path

from fmus.errors import InputError, RunError
from orchestration.studies.runs.job import Outcome

FORMAT = 1
_OPENING = b'{"format": '


class Journal:
    """A run's key covers all that it depends on, so a changed sweep reuses what still holds."""

    def __init__(self, file: Path | None) -> None:
        self._file = file
        self.outcomes: dict[str, Outcome] = {}
        if file and file.is_file():
            content = file.read_bytes()
            if not _OPENING.startswith(content.lstrip()[: len(_OPENING)]):
                raise InputError(
                    f"{file} is in the way: flocsim did not write it. Choose another folder."
                )
            for line in content.splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line that a kill cut short
                    entry = json.loads(line)
                    if entry["format"] == FORMAT and isinstance(entry["indices"], dict):
                        self.outcomes[entry["key"]] = entry

    def add(self, key: str, outcome: Outcome) -> None:
        """A failure is not written down, since its cause may have been mended by the next try."""
        self.outcomes[key] = outcome
        if not self._file or "error" in outcome:
            return
        try:
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps({"format": FORMAT, "key": key} | outcome))
        except OSError as error:
            raise RunError(
                f"cannot write {self._file}: {error.strerror}. Free some space, and run the sweep "
                "again to resume."
            ) from error
