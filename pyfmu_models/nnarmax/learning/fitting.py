"""From samples to a model: scaling, starting weights, training, and the linear baselines."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fmus.errors import InputError
from pyfmu_models.nnarmax.learning.batch import train_batch
from pyfmu_models.nnarmax.learning.recursive import train_recursively
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.network import Layout, Network
from pyfmu_models.nnarmax.signals import Array, Channel, Samples
from pyfmu_models.nnarmax.structure import Structure

FEWEST_ROWS = 20
_MOST_WEIGHTS = 5000  # of a network in training, whose square sets the memory
_MOST_CELLS = 50_000_000  # of any one array
_RANK_TOLERANCE = 1e-9
_FIRST_OUTPUT_WEIGHTS = 0.1


def blank(
    samples: Samples,
    structure: Structure,
    inputs: Sequence[str],
    outputs: Sequence[str],
    period: float | None = None,
    units: Mapping[str, str] | None = None,
) -> NNARMAX:
    """A model that has the samples' scaling, and predicts their means."""

    def channel(name: str, values: Array) -> Channel:
        if not np.isfinite(values).any():
            raise InputError(f"'{name}' has no values in the training data. Leave it out.")
        return Channel.of(name, values, (units or {}).get(name, ""))

    sides = tuple(map(channel, inputs, samples.u.T)), tuple(map(channel, outputs, samples.y.T))
    return restructured(NNARMAX(structure, *sides, (), period), structure)


def restructured(model: NNARMAX, structure: Structure) -> NNARMAX:
    """An untrained model of the same signals."""
    zeros = Network(trainable_layout(structure, len(model.inputs), len(model.outputs)))
    networks = (zeros.folded(*model.scalings(g)) for g in structure.groups(len(model.outputs)))
    return replace(model, structure=structure, networks=tuple(networks))


def fit(
    model: NNARMAX,
    samples: Samples,
    training: Training,
    progress: Callable[[float], None] = lambda share: None,
    take_Gamma: Callable[[Array], None] = lambda Gamma: None,
) -> NNARMAX:
    """A model with the signals and structure of `model`, trained afresh on `samples`.

    ARLS and INCBP give `take_Gamma` each network's last estimate of the scaled noise's covariance.
    """
    check_size(model, samples, training)
    recursively = partial(train_recursively, take_Gamma=take_Gamma)
    train = train_batch if training.method == "batch" else recursively
    done, total = 0, len(model.networks) * training.members

    def committee(layout: Layout, scaled: Samples) -> Network:
        nonlocal done
        members = []
        for member in range(training.members):
            progress(done / total)
            done += 1
            start = _starting_network(layout, scaled, training, member)
            is_constant = not np.nan_to_num(scaled.y).any()
            members.append(start if is_constant else train(start, scaled, training))
        return _average(members)

    with np.errstate(over="ignore", invalid="ignore"):
        trained = _with_networks(model, samples, committee)
    return replace(trained, structure=trained.networks[0].layout.structure)


def arx(model: NNARMAX, samples: Samples) -> NNARMAX:
    """The linear least-squares model on the past outputs and inputs that `model` sees."""
    linear = replace(model, structure=replace(model.structure, hidden=0, linear_path=True))
    return _with_networks(linear, samples, lambda layout, scaled: _least_squares(layout, scaled, 0))


def last_sample(model: NNARMAX) -> NNARMAX:
    """The model that predicts no change, on the rows that `model` can predict."""
    structure = Structure(model.structure.history or 1, 1, 0, 1, 0, True, model.structure.joint)
    networks = []
    for old in model.networks:
        network = Network(replace(old.layout, structure=structure))
        network.direct[:, 1 : 1 + old.layout.outputs] = np.eye(old.layout.outputs)
        networks.append(network)
    return replace(model, structure=structure, networks=tuple(networks))


def check_size(model: NNARMAX, samples: Samples, training: Training) -> None:
    """Refuse too few rows, or too large a network, before any training."""
    structure = model.structure
    for group, network in model.parts():
        layout, rows = network.layout, len(samples.of_outputs(group).usable_rows(structure))
        if rows < FEWEST_ROWS:
            names = ", ".join(f"'{channel.name}'" for channel in model.outputs[group])
            raise InputError(
                f"too few rows to learn {names}: {rows} {usable(structure)}, and at least "
                f"{FEWEST_ROWS} must. Give more data, leave out inputs that are often missing, or "
                "look back less far."
            )
        window = min(training.horizon, rows) if training.method == "batch" else 1
        cells = max(rows * network.hidden.shape[1], window * layout.outputs * layout.size)
        if cells > _MOST_CELLS:
            raise InputError(
                f"{rows:,} rows are too many for the memory, with {layout.size:,} weights on "
                f"{network.hidden.shape[1]:,} regressors. Use fewer rows, inputs or past samples, "
                "or a shorter horizon."
            )


def usable(structure: Structure) -> str:
    """What makes rows usable, in words."""
    before = "complete ones" if structure.is_fed_back else "that have inputs"
    return "are complete" + f" and follow {structure.history} {before}" * bool(structure.history)


def trainable_layout(structure: Structure, inputs: int, outputs: int) -> Layout:
    """Of each network of a model that is to be trained."""
    layout = Layout.of(structure, inputs, outputs)
    if layout.size > _MOST_WEIGHTS:
        gigabytes = 8 * layout.size**2 / 1e9
        raise InputError(
            f"a network with {layout.size:,} weights is too large: one copy of its covariance "
            f"takes {gigabytes:,.1f} GB of memory, and the limit is {_MOST_WEIGHTS:,} weights. "
            "Use fewer hidden neurons, inputs or past samples"
            + (", or one network for each output." if layout.outputs > 1 else ".")
        )
    return layout


def _with_networks(
    model: NNARMAX, samples: Samples, make: Callable[[Layout, Samples], Network]
) -> NNARMAX:
    """`make` works on scaled samples, in which a constant channel is exactly 0."""
    layout = Layout.of(model.structure, len(model.inputs), len(model.outputs))
    networks = []
    for group in model.structure.groups(len(model.outputs)):
        scaled = model.scaled(group, samples)
        for values, channels in ((scaled.u, model.inputs), (scaled.y, model.outputs[group])):
            values *= [not channel.is_constant for channel in channels]
        networks.append(make(layout, scaled).folded(*model.scalings(group)))
    return replace(model, networks=tuple(networks))


def _starting_network(layout: Layout, scaled: Samples, training: Training, member: int) -> Network:
    """No weight leads from or to a constant, so none acts untrained when that starts to move."""
    u_moves, y_moves = (np.nan_to_num(values).any(axis=0) for values in (scaled.u, scaled.y))
    random = np.random.default_rng([training.seed, member])
    if layout.structure.linear_path:
        network = _least_squares(layout, scaled, training.output_decay)
    else:
        network = Network(layout)
        network.output[:] = random.normal(0, _FIRST_OUTPUT_WEIGHTS, network.output.shape)
        network.output[~y_moves] = 0
    moves = layout.spread(1, y_moves, u_moves, y_moves)
    network.hidden[:] = random.normal(0, moves.sum() ** -0.5, network.hidden.shape) * moves
    return network


def _least_squares(layout: Layout, scaled: Samples, decay: float) -> Network:
    """A network whose linear path is the ARX fit, and whose other weights are 0."""
    network, rows = Network(layout), scaled.usable_rows(layout.structure)
    width = network.direct.shape[1]
    phi = np.vstack([layout.regressors(scaled, rows)[:, :width], decay**0.5 * np.eye(width)[1:]])
    y = np.vstack([scaled.y[rows], np.zeros((width - 1, layout.outputs))])
    network.direct[:] = np.linalg.lstsq(phi, y, rcond=_RANK_TOLERANCE)[0].T
    return network


def _average(members: Sequence[Network]) -> Network:
    """The mean of networks with one hidden layer is one such network, with all their neurons."""
    layout = members[0].layout
    neurons = layout.structure.hidden * len(members)
    mean = Network(replace(layout, structure=replace(layout.structure, hidden=neurons)))
    mean.hidden[:] = np.vstack([member.hidden for member in members])
    mean.output[:] = np.hstack([member.output for member in members]) / len(members)
    mean.direct[:] = np.mean([member.direct for member in members], axis=0)
    return mean
