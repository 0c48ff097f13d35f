"""The balances close for any state, which no slip in the stoichiometry would survive."""

from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fmus.catalog import make_model
from fmus.models.asm1 import ASM1
from support.models import evaluate

concentrations = st.fixed_dictionaries({name: st.floats(0, 5000) for name in ASM1.names})
parameters = st.fixed_dictionaries(
    {p.name: st.floats(0.7 * p.start, 1.3 * p.start) for p in ASM1.parameters}
)


@given(concentrations, parameters)
def test_biology_conserves_cod_nitrogen_and_charge(c, p):
    r = SimpleNamespace(**{n: float(ca.DM(rate)) for n, rate in ASM1.conversion(c, p).items()})
    k = SimpleNamespace(**p)
    anoxic_growth = ASM1.rates(SimpleNamespace(**c), k)[1]
    nitrogen_gas = (1 - k.Y_H) / (2.86 * k.Y_H) * anoxic_growth
    slack = 1e-9 * (1 + max(abs(rate) for rate in vars(r).values()))

    organics = r.S_S + r.X_S + r.X_BH + r.X_BA + r.X_P + r.S_I + r.X_I
    assert abs(organics - r.S_O - 4.57 * r.S_NO - (4.57 - 2.86) * nitrogen_gas) < slack
    bound = k.i_XB * (r.X_BH + r.X_BA) + k.i_XP * r.X_P
    assert abs(r.S_NH + r.S_NO + r.S_ND + r.X_ND + bound + nitrogen_gas) < slack
    assert abs((r.S_NH - r.S_NO) / 14 - r.S_ALK) < slack


@pytest.mark.parametrize(("layers", "feed_layer"), [(10, 5), (2, 1), (6, 6)])
@given(data=st.data())
def test_settler_loses_no_solids(layers, feed_layer, data):
    model = make_model("Settler", layers=layers, feed_layer=feed_layer)
    profile = {f"TSS_{n + 1}": data.draw(st.floats(0, 12000)) for n in range(layers)}
    Q = data.draw(st.floats(20000, 90000))
    state = evaluate(model, profile | {"in_Q": Q, "A": 900, "height": 3})

    out = state.outputs
    feed = Q * 0.75 * (1100 + 60 + 2500 + 150 + 450)
    leaving = sum(out[f"{port}Q"] * out[f"{port}TSS"] for port in ("", "return_", "waste_"))
    gain = sum(state.per_day[name] for name in profile) * 900 * 3 / layers
    assert gain == pytest.approx(feed - leaving, abs=1e-9 * feed)


def test_washed_out_tank_has_finite_rates():
    state = evaluate(make_model("Reactor"), dict.fromkeys(ASM1.names, 0.0))
    assert np.isfinite(list(state.per_day.values())).all()


def test_rates_at_ten_degrees_are_the_tabulated_ones():
    reactor = make_model("Reactor")
    tabulated = {"mu_H": 3, "b_H": 0.2, "mu_A": 0.3, "b_A": 0.03, "k_h": 2.5, "k_a": 0.04}
    assert evaluate(reactor, {"T": 10}).per_day == pytest.approx(
        evaluate(reactor, tabulated).per_day
    )


def test_oxygen_saturation_follows_the_solubility_of_oxygen():
    def transfer(T):
        values = dict.fromkeys(ASM1.names, 0.0) | {"T": T, "KLa": 1, "theta_KLa": 1}
        return evaluate(make_model("Reactor"), values).per_day["S_O"]

    # Standard tables give 11.29, 10.08 and 8.26 g/m3 at 10, 15 and 25 degC.
    assert [transfer(T) for T in (10, 15, 25)] == pytest.approx(
        [8 * 11.29 / 10.08, 8, 8 * 8.26 / 10.08], rel=0.02
    )
