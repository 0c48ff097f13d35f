"""What an instance computes, against solutions by hand and finite differences."""

import math
from contextlib import ExitStack

import fmpy
import numpy as np
import pytest

from fmus.export.native import build_native
from fmus.models.reactor import reactor
from support.hosts.instance import instance_of
from support.hosts.probe import probe

HOUR = 3600.0


def test_follows_the_exact_solution(unit):
    unit.start(rate=0.5, u=4, lag_start=1)
    unit.step(2 * HOUR)
    assert unit["lag"] == pytest.approx(4 - 3 * math.exp(-1), rel=1e-8)
    assert unit["direct"] == pytest.approx(12 * math.exp(-unit["lag"]))
    assert unit["der_lag"] == pytest.approx(0.5 * (4 - unit["lag"]) / HOUR)


def test_a_tighter_tolerance_gives_a_smaller_error(probe_folder):
    def error(tolerance):
        with instance_of(probe_folder) as unit:
            unit.start(tolerance=tolerance).step(HOUR)
            return abs(unit["lag"] - (1 - math.exp(-2)))

    assert error(1e-10) < 1e-9 < error(1e-3)


def test_a_stiff_step_is_solved(unit):
    unit.start(rate=1e9, u=7, tolerance=1e-6).step(HOUR)
    assert unit["lag"] == pytest.approx(7, rel=1e-6)


def test_an_output_follows_an_input_without_a_step(unit):
    unit.start().set(u=5)
    assert unit["direct"] == 15


def test_samples_are_taken_inside_a_step_and_held(unit):
    unit.start(flow=1).step(1.25 * HOUR)
    assert (unit["volume"], unit["sample"]) == pytest.approx((2.25, 2))


def test_model_exchange_announces_its_sampling_instants(probe_folder):
    result = fmpy.simulate_fmu(
        str(probe_folder), fmi_type="ModelExchange", stop_time=1.25 * HOUR, output_interval=1500
    )
    assert result["sample"][-1] == pytest.approx(1.5)


def test_a_run_may_start_at_a_negative_time(unit):
    unit.start(time=-HOUR, flow=1).step(0.75 * HOUR)
    assert (unit["clock"], unit["sample"]) == pytest.approx((-0.25, 1.5))


def test_parameters_are_taken_after_initialisation_as_openmodelica_sets_them(unit):
    unit.start().set(volume_start=8, gain=2)
    assert (unit["volume"], unit["direct"]) == (8, 2)


def test_inputs_follow_their_derivatives_for_one_step():
    with instance_of(build_native(probe())) as unit:
        unit.start(flow=1)
        per_hour = [2, 6, 24]  # flow = 1 + 2 t + 3 t^2 + 4 t^3
        derivatives = [value / HOUR ** (k + 1) for k, value in enumerate(per_hour)]
        unit.fmu.setRealInputDerivatives([unit.references["flow"]] * 3, [1, 2, 3], derivatives)
        unit.step(HOUR)
        assert (unit["volume"], unit["flow"]) == pytest.approx((5, 10))
        unit.step(HOUR)
        assert unit["volume"] == pytest.approx(15)


def test_output_derivatives_match_finite_differences(unit):
    names = ["lag", "direct", "clock"]
    references = [unit.references[name] for name in names]
    unit.start().step(600)
    slopes_of = unit.fmu.getRealOutputDerivatives if unit.is_fmi2 else unit.fmu.getOutputDerivatives
    slopes, before = slopes_of(references, [1, 1, 1]), np.array(unit.read(references))
    unit.step(0.01)
    assert slopes == pytest.approx((unit.read(references) - before) / 0.01, rel=1e-4)


@pytest.mark.parametrize("version", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_directional_derivatives_and_dependencies_match_finite_differences(version):
    with instance_of(build_native(reactor(), fmi_version=version), "ModelExchange") as unit:
        # Away from the defaults, at which some slopes happen to be 0.
        unit.start(KLa=100, Q_carbon=1, T=12, in_S_I=31)
        description = unit.description
        unknowns = description.outputs + description.derivatives
        rows = [unknown.variable.valueReference for unknown in unknowns]
        knowns = [v for v in description.modelVariables if v.causality == "input"]
        knowns += [unknown.variable.derivative for unknown in description.derivatives]
        if version == 3:
            knowns += [v for v in description.modelVariables if v.variability == "tunable"]
        for known in knowns:
            (value,) = unit.read([known.valueReference])
            nudge, sides = 1e-5 * (abs(value) or 1), []
            for trial in (value + nudge, value - nudge, value):
                unit.write([known.valueReference], [trial])
                sides.append(np.array(unit.read(rows)))
            slopes = (sides[0] - sides[1]) / (2 * nudge)
            exact = unit.fmu.getDirectionalDerivative(rows, [known.valueReference], [1.0])
            assert exact == pytest.approx(slopes, rel=1e-5, abs=1e-11), known.name
            declared = [known in unknown.dependencies for unknown in unknowns]
            assert declared == [slope != 0 for slope in exact], known.name


def test_a_saved_state_repeats_a_run_exactly_also_in_another_instance(unit, probe_folder):
    unit.start(rate=0.7).step(1000)
    saved = unit.save()
    unit.step(5000)
    expected = unit.read(list(unit.references.values()))
    unit.set(rate=5, u=9)
    with instance_of(probe_folder) as other:
        copy = other.deserialize(unit.serialize(saved))
        for instance, state in ((unit, saved), (other, copy)):
            instance.restore(state, 1000)
            instance.step(5000)
            assert instance.read(list(unit.references.values())) == expected


def test_reset_forgets_everything(unit):
    unit.start().step(HOUR)
    first = unit.read(list(unit.references.values()))
    unit.set(rate=9, flow=4)
    unit.step(HOUR)
    unit.fmu.reset()
    unit.start().step(HOUR)
    assert unit.read(list(unit.references.values())) == first


def test_many_instances_keep_their_own_values(probe_folder):
    with ExitStack() as stack:
        units = [stack.enter_context(instance_of(probe_folder)).start(flow=n) for n in range(30)]
        for unit in units * 2:
            unit.step(HOUR)
        assert [unit["volume"] for unit in units] == pytest.approx(1 + 2 * np.arange(30))


def test_time_can_be_counted_in_days():
    with instance_of(build_native(probe(), time_unit="d")) as unit:
        unit.start(flow=1).step(1.25 / 24)
        assert [unit[name] for name in ("clock", "sample", "der_volume")] == pytest.approx(
            [1.25, 2, 24]
        )
        assert unit["lag"] == pytest.approx(1 - math.exp(-2.5))
        units = {variable.name: variable.unit for variable in unit.description.modelVariables}
        assert (units["simulation_time"], units["der_volume"]) == ("d", "m3/d")
        assert float(unit.description.defaultExperiment.stopTime) == 1
