"""The JSON file that holds a trained model of any kind."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fmus.errors import InputError

T = TypeVar("T")
_MOST_BYTES = 200_000_000
_ADVICE = "Name the model.json that `flocsim identify` wrote."


def model_file_text(kind: str, version: int, content: Mapping[str, Any]) -> str:
    whole = {"format": version, "kind": kind, **content}
    text = json.dumps(
        whole, indent=1, ensure_ascii=False, allow_nan=False, default=np.ndarray.tolist
    )
    return text + "\n"


class ModelFile:
    def __init__(self, path: Path) -> None:
        try:
            if path.stat().st_size > _MOST_BYTES:
                raise InputError(
                    f"{path} is over {_MOST_BYTES // 10**6} MB: too large for a model."
                )
            content = json.loads(path.read_bytes())
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read the model {path}: {error.strerror}. {_ADVICE}") from None
        except (ValueError, RecursionError):
            raise InputError(f"{path} is not JSON, or is cut short. {_ADVICE}") from None
        if not isinstance(content, dict) or "kind" not in content:
            raise InputError(f"{path} is not a model. {_ADVICE}")
        self.path, self.kind, self._content = path, content["kind"], content

    def parsed(self, kind: str, version: int, parse: Callable[[dict[str, Any]], T]) -> T:
        """Whatever `parse` stumbles on counts as damage."""
        if self.kind != kind:
            raise InputError(f"{self.path} holds a model of the kind {self.kind!r}, not {kind}.")
        if (found := self._content.get("format")) not in range(1, version + 1):
            raise InputError(
                f"{self.path} has the format {found!r}, and this flocsim reads up to {version}. "
                "Upgrade flocsim if the model is from a newer one."
            )
        try:
            return parse(self._content)
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            flaw = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
            raise InputError(f"{self.path} is damaged: {flaw}. Identify the model again.") from None
