import numpy as np
import pytest
from numpy import pi, sin

from fmus.modelling.model import values_of
from fmus.models.bioreactor import bioreactor, scaled_bioreactor


def evaluate(model, hours, **given):
    """The rate of each state, per hour, and each output."""
    groups = (model.parameters, model.inputs, model.states)
    rates, outputs, *_ = model.equations(hours * 3600, *(values_of(g, given) for g in groups), [])
    names = [variable.name for variable in model.states + model.outputs]
    return dict(zip(names, (rates * 3600).elements() + outputs.elements(), strict=True))


@pytest.mark.parametrize("t", [0, 1.3, 7.7, 20.1])
def test_rates_follow_from_the_papers_balance_of_the_tank(t):
    """Equations 23, 24 and 27 of 2007, before the substitution in which the papers lose F_R."""
    X_R, S, X_m, F_R, V = 9000, 12, 8000, 2e6, 1.5e7

    def q(t):
        return 4 + sin(pi * t / 6)

    mu = (0.2 + 0.1 * sin(2 * pi * t / 3 + 4 * pi / 3)) * S / (90 + 30 * sin(pi * t / 2) + S)
    Y, c_d = 0.6 + 0.1 * sin(pi * t / 3 + pi / 3), 1e-4 * (25 + 5 * sin(pi * t / 12))
    F_in, X, h = 3e6 * (1 + 0.25 * sin(pi * t / 12)), X_R / q(t), 1e-5
    dX = (mu - (F_in + F_R) / V - c_d) * X + F_R / V * X_R

    found = evaluate(bioreactor(), t, X_R=X_R, S=S, X_m=X_m, F_R=1.5e6, process_noise=5e5, noise=30)
    assert found["X_R"] == pytest.approx(
        (q(t + h) * (X + h * dX) - q(t - h) * (X - h * dX)) / (2 * h)
    )
    assert found["S"] == pytest.approx(-mu * X / Y + F_in / V * 300 - (F_in + F_R) / V * S)
    assert found["X_m"] == pytest.approx(12 * (X_R + 30 - X_m))


@pytest.mark.parametrize("U", [-1, 0.21, 0.25, 1])
def test_the_inner_loop_is_the_papers_within_its_clamps(U):
    found = evaluate(scaled_bioreactor(), 5, U=U, X_m=11970)
    F_R = np.clip((0.5 * U - 0.1) * 1.71e8, 0, 6e6)
    assert [found["y"], found["r"]] == pytest.approx([0.1, 0.5 * sin(5 * pi / 12)])
    assert [found["F_R"], found["headroom"]] == pytest.approx([F_R, min(F_R, 6e6 - F_R)])
    assert found["X_R"] == pytest.approx(evaluate(bioreactor(), 5, F_R=F_R)["X_R"])
