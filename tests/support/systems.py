"""Small sampled systems with known equations, to be identified."""

import numpy as np

from pyfmu_models.nnarmax.learning.fitting import blank
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Samples

INPUTS, OUTPUTS = ["air", "feed"], ["oxygen", "nitrate"]


def saturating(rows, seed=0, noise=0.01):
    """Two coupled outputs that follow saturating inputs. None is scaled or centred."""
    random = np.random.default_rng(seed)
    u = np.repeat(random.uniform(-2, 2, (rows // 4 + 1, 2)), 4, axis=0)[:rows]
    y = np.zeros((rows, 2))
    for k in range(1, rows):
        y[k, 0] = 0.7 * y[k - 1, 0] + np.tanh(2 * u[k - 1, 0]) - 0.2 * u[k - 1, 1]
        y[k, 1] = 0.5 * y[k - 1, 1] + 0.3 * u[k - 1, 1] ** 2
    y += noise * random.normal(size=y.shape)
    return Samples(u * [40, 3000] + [120, 18000], y * [0.5, 3] + [2, 8])


def random_model(structure, samples, seed=0):
    """Untrained, with every weight at work."""
    model = blank(samples, structure, INPUTS, OUTPUTS, period=900.0)
    random = np.random.default_rng(seed)
    for group, network in model.parts():
        scaled = Network(network.layout, random.normal(0, 0.2, network.layout.size))
        network.weights[:] = scaled.folded(*model.scalings(group)).weights
    return model
