"""A model as a JSON file."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fmus.errors import InputError
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.network import Layout, Network
from pyfmu_models.nnarmax.signals import Channel
from pyfmu_models.nnarmax.structure import Structure

FORMAT, KIND = 1, "nnarmax"
_MOST_BYTES = 200_000_000
_MATRICES = ("hidden", "output", "direct")
_ADVICE = "Name the model.json that `flocsim identify` wrote."


def model_text(model: NNARMAX) -> str:
    content = {
        "format": FORMAT,
        "kind": KIND,
        "period_s": model.period,
        "structure": asdict(model.structure),
        "inputs": [asdict(channel) for channel in model.inputs],
        "outputs": [asdict(channel) for channel in model.outputs],
        "networks": [
            {name: getattr(network, name).tolist() for name in _MATRICES}
            for network in model.networks
        ],
    }
    return json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def read_content(path: Path) -> dict[str, Any]:
    """The JSON of a model file of any kind."""
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise InputError(f"{path} is over {_MOST_BYTES // 10**6} MB: too large for a model.")
        content = json.loads(path.read_bytes())
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}. {_ADVICE}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON, or is cut short. {_ADVICE}") from None
    if not isinstance(content, dict) or "kind" not in content:
        raise InputError(f"{path} is not a model. {_ADVICE}")
    return content


def check_format(path: Path, content: dict[str, Any], known: int) -> None:
    if content.get("format") != known:
        raise InputError(
            f"{path} has the format {content.get('format')!r}, and this flocsim reads {known}. "
            "Upgrade flocsim if the model is from a newer one."
        )


def read_model(path: Path) -> NNARMAX:
    content = read_content(path)
    if content["kind"] != KIND:
        raise InputError(f"{path} holds a model of the kind {content['kind']!r}, not {KIND}.")
    check_format(path, content, FORMAT)
    try:
        return _model_of(content)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        flaw = f"it has no {error}" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(f"{path} is damaged: {flaw}. Identify the model again.") from None


def _model_of(content: dict[str, Any]) -> NNARMAX:
    structure = Structure(**content["structure"])
    inputs, outputs = (tuple(map(_channel_of, content[side])) for side in ("inputs", "outputs"))
    if not outputs or len(content["networks"]) != len(structure.groups(len(outputs))):
        raise ValueError("its networks do not match its outputs")
    if any(len({channel.name for channel in side}) < len(side) for side in (inputs, outputs)):
        raise ValueError("a name stands twice")
    period = content["period_s"]
    if period is not None and not 0 < (period := float(period)) < math.inf:
        raise ValueError("its period is not above 0")
    layout = Layout.of(structure, len(inputs), len(outputs))
    networks = tuple(_network_of(entry, layout) for entry in content["networks"])
    return NNARMAX(structure, inputs, outputs, networks, period)


def _channel_of(entry: dict[str, Any]) -> Channel:
    name, unit = entry["name"], entry["unit"]
    mean, deviation = float(entry["mean"]), float(entry["deviation"])
    if not (isinstance(name, str) and isinstance(unit, str)):
        raise ValueError("a name or a unit is not text")
    if not (math.isfinite(mean) and 0 <= deviation < math.inf):
        raise ValueError(f"'{name}' has no usable mean and deviation")
    return Channel(name, mean, deviation, unit)


def _network_of(entry: dict[str, Any], layout: Layout) -> Network:
    matrices = [np.array(entry[name], dtype=float) for name in _MATRICES]
    for name, matrix, shape in zip(_MATRICES, matrices, layout.shapes, strict=True):
        if matrix.shape != (shape if shape[0] else (0,)) or not np.isfinite(matrix).all():
            raise ValueError(f"'{name}' is not {shape[0]} by {shape[1]} finite numbers")
    return Network(layout, np.concatenate([matrix.ravel() for matrix in matrices]))
