"""The digester against the published steady state, conservation, and SciPy's root finder."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

from fmus.catalog import make_model
from fmus.errors import InputError
from fmus.models.asm1 import ASM1
from fmus.models.bsm2.adm1.constants import NAMES, SUBSTANCES
from support.bsm2 import DIGESTED, RAW_SLUDGE, fed, published
from support.models import at_rest, evaluate

sludges = st.fixed_dictionaries(
    {name: st.floats(0, 3 * RAW_SLUDGE[name]) for name in ASM1.names}
    | {"X_S": st.floats(100, 6e4), "S_NH": st.floats(0, 500)}
)
contents = st.fixed_dictionaries(
    {s.name: st.floats(0, 3 * s.digested) for s in SUBSTANCES if s.name != "S_h2"}
    | {name: st.floats(0, 20) for name in ("S_ac", "S_pro", "S_su", "S_aa")}
    | {"S_cat": st.floats(0, 0.3), "S_an": st.floats(0, 0.1)}
)


def part_of(found, expected):
    return {name: found[name] for name in expected}


def test_digester_settles_where_the_benchmark_does():
    rest = at_rest(make_model("Digester", temperature=True), fed(RAW_SLUDGE))
    assert part_of(rest, DIGESTED) == pytest.approx(DIGESTED, rel=1e-4)
    assert (rest["T"], rest["heating"]) == pytest.approx((14.8581, 4179.8105), rel=1e-5)


def test_each_part_alone_gives_the_published_values(reference_data):
    streams, inside = (published(reference_data, t) for t in ("steady", "steady_digester"))
    feed, digested = ({name: inside[row][name] for name in (*NAMES, "Q")} for row in inside)
    pH = {"pH": inside["digester"]["pH"]}
    for model, given_values, expected in (
        ("ASM1ToADM1", fed(streams["raw_sludge"]) | pH, feed),
        ("ADM1", fed(feed), digested | pH),
        ("ADM1ToASM1", fed(digested) | pH, streams["digested_sludge"]),
    ):
        expected.pop("T", None)
        rest = at_rest(make_model(model), given_values)
        assert part_of(rest, expected) == pytest.approx(expected, rel=2e-4, abs=1e-12), model


@settings(max_examples=40)
@given(sludges, contents, st.floats(0.05, 0.1), st.floats(0.04, 0.08))
def test_digester_loses_no_cod_or_nitrogen(feed, inside, i_XB, i_XP):
    model, p, Q = make_model("Digester"), {"i_XB": i_XB, "i_XP": i_XP}, 200
    inside["S_I_adm"], inside["X_I_adm"] = inside.pop("S_I"), inside.pop("X_I")
    inside |= {state.name: state.start for state in model.states if state.name not in inside}
    values = fed(feed) | p | {"in_Q": Q}
    now = evaluate(model, values | inside)
    # What is held is linear in the states, so a whole day's step gives its rate exactly.
    later = evaluate(model, values | {n: Z + now.per_day[n] for n, Z in inside.items()}).outputs
    out = now.outputs
    entering, leaving = ASM1.measured(feed, p), ASM1.measured(out, p)

    COD = Q * (entering["COD"] - feed["S_O"] - 2.86 * feed["S_NO"] - leaving["COD"]) / 1000
    lost = out["COD_gas"] + out["COD_escaping"]
    assert later["COD_held"] - out["COD_held"] == pytest.approx(COD - lost, abs=1e-3)
    N = Q * (entering["TKN"] - leaving["TKN"]) / 1000
    assert later["N_held"] - out["N_held"] == pytest.approx(N, abs=1e-6)


@settings(max_examples=60)
@given(contents)
def test_ph_balances_the_charges_however_sour_or_caustic(c):
    def warmed(pK, joules):
        return 10**-pK * math.exp(joules / 8.3145 * (1 / 298.15 - 1 / 308.15))

    def charge(pH):
        h = 10**-pH
        acids = {"S_va": 208, "S_bu": 160, "S_pro": 112, "S_ac": 64, "S_IC": 1}
        K = (10**-4.86, 10**-4.82, 10**-4.88, 10**-4.76, warmed(6.35, 7646))
        anions = sum(
            c[n] / COD / (1 + h / K_a) for (n, COD), K_a in zip(acids.items(), K, strict=True)
        )
        cations = c["S_cat"] + c["S_IN"] / (1 + warmed(9.25, 51965) / h) + h
        return cations - anions - c["S_an"] - warmed(14, 55900) / h

    found = evaluate(make_model("ADM1"), c).outputs["pH"]
    assert found == pytest.approx(brentq(charge, 0, 14, xtol=1e-12), abs=1e-7)


def test_sour_digester_does_not_make_carbon_out_of_its_feed():
    found = evaluate(make_model("ASM1ToADM1"), fed(RAW_SLUDGE) | {"pH": 4}).outputs
    assert found["S_IC"] < 4 * RAW_SLUDGE["S_ALK"] / 1000


def test_empty_digester_has_finite_rates():
    model = make_model("Digester")
    state = evaluate(model, {v.name: 0.0 for v in model.states + model.inputs})
    assert all(map(math.isfinite, [*state.per_day.values(), *state.outputs.values()]))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"in_S_NO": 2000}, "more oxygen and nitrate than its COD"),
        ({"f_pro_su": 0.9}, "add up to more than 1"),
        ({"pH_LL_ac": 7.5}, "pH_UL_ac must be at least 0.1 above pH_LL_ac"),
    ],
)
def test_impossible_values_are_named(values, message):
    with pytest.raises(InputError, match=message):
        at_rest(make_model("Digester"), values)
