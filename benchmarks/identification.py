"""ARLS at 231 weights, beside its equations written plainly in NumPy.

Both train on the first dry week from the same weights, on one thread, and are tested on the second.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

import flocsim
from benchmarks.timing import Row, print_rows
from orchestration.scenario.system import load_system
from pyfmu_models.nnarmax.learning.fitting import blank
from pyfmu_models.nnarmax.learning.recursive import RecursiveLearner
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.prediction import predict
from pyfmu_models.nnarmax.signals import Array, Samples
from pyfmu_models.nnarmax.structure import Structure

OUTPUTS = ["reactor1.S_NO", "reactor2.S_NO", "reactor5.S_O", "reactor5.S_NH"]
WEEK, EPOCHS, SEEDS = 672, 5, 3


def plain(start: Network, samples: Samples) -> Network:
    """The mean weights of the last epoch."""
    alpha, beta, delta, pi = 0.5, 5e-3, 1e-5, 0.99
    theta, u, y = start.weights.copy(), samples.u, samples.y[:, 0]
    identity, D = np.eye(231), np.repeat([1e-6, 1e-5, 0], [225, 5, 1])
    P, Gamma = 101.07 * identity, 1.0
    for _ in range(EPOCHS):
        e, psi, thetas = np.zeros(len(y)), np.zeros((len(y), 231)), []
        for k in range(2, len(y)):
            w, W, W0 = theta[:225].reshape(5, 45), theta[225:230], theta[230]
            phi = np.concatenate(
                [[1, y[k - 1], y[k - 2]], u[k - 1], u[k - 2], [e[k - 1], e[k - 2]]]
            )
            h = np.tanh(w @ phi)
            e[k] = y[k] - (W @ h + W0)
            slope = W * (1 - h**2)
            C = slope @ w[:, -2:]
            if (radius := np.abs(np.roots([1, *C])).max()) > 0.98:
                C *= (0.98 / radius) ** np.array([1, 2])
            partial = np.concatenate([np.outer(slope, phi).ravel(), h, [1]])
            psi[k] = partial - C[0] * psi[k - 1] - C[1] * psi[k - 2]

            P_psi = P @ psi[k]
            K = alpha * P_psi / (Gamma + psi[k] @ P_psi)
            theta = theta + K * e[k] - alpha * (1 - pi) * (P @ (D * theta))
            P = P / pi - np.outer(K, P_psi) + beta * identity - delta * (P @ P)
            P = (P + P.T) / 2
            thetas.append(theta)
        Gamma = min(Gamma, np.mean(e[2:] ** 2))
    return Network(start.layout, np.mean(thetas, axis=0))


def ours(start: Network, samples: Samples) -> Network:
    learner = RecursiveLearner(start.copy(), Training())
    return [learner.sweep(samples) for _ in range(EPOCHS)][-1]


@threadpool_limits.wrap(1)
def rows() -> list[Row]:
    inputs = load_system("nnarmax-reactors").settings.score["nnarmax"]["inputs"]
    run = flocsim.run("bsm1-open-loop", warmup=[]).timeseries
    samples = Samples(run[inputs].to_numpy(), run[OUTPUTS].to_numpy())
    model = blank(samples[:WEEK], Structure(), inputs, OUTPUTS)
    figures: list[Array] = []
    for seed in range(SEEDS):
        for group, network in model.parts():
            scaled = model.scaled(group, samples)
            weights = np.random.default_rng(seed).normal(0, 0.1, network.layout.size)
            case = []
            for train in (ours, plain):
                started = time.perf_counter()
                trained = train(Network(network.layout, weights), scaled[:WEEK])
                microseconds = 1e6 * (time.perf_counter() - started) / (EPOCHS * (WEEK - 2))
                errors = predict(trained, scaled[WEEK:]) - scaled[WEEK:].y
                case.append([microseconds, np.sqrt(np.nanmean(errors**2))])
            figures.append(np.array(case))
    (own_time, own_error), (plain_time, plain_error) = np.exp(np.log(figures).mean(axis=0))
    return [
        (
            "ARLS at 231 weights, a sample",
            f"{own_time:.0f} µs",
            f"{plain_time:.0f} µs (plain NumPy)",
            f"{plain_time / own_time:.1f} times faster",
        ),
        (
            f"Its one-step test RMSE over deviation, geometric mean of {len(figures)} networks",
            f"{own_error:.4f}",
            f"{plain_error:.4f} (plain NumPy)",
            f"{own_error / plain_error:.2f} times the error",
        ),
    ]


if __name__ == "__main__":
    print_rows(rows())
