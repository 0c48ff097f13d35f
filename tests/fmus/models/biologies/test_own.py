from pathlib import Path

import pytest

import flocsim
from fmus.models.biologies import find_biology

EXAMPLES = Path(__file__).parents[4] / "examples"
SOURCE = (EXAMPLES / "two_step.py").read_text(encoding="utf-8")
MISTAKES = {
    ('"X_NOB": -1, "X_S": 1 - p.f_P', '"X_NOB": -1, "X_S": 1'): r"process 10 .* conserve COD",
    ('"X_ND": p.i_XB - p.f_P * p.i_XP', '"X_ND": 0.0752'): r"conserve N once the parameters",
    ('{"X_NOB": -1, "X_S"', '{"X_NOB": -1, "XS"'): r"names 'XS'.* Did you mean 'X_S'",
    ("        p.b_A * c.X_NOB,\n", ""): r"11 processes in the matrix, but 10 rates",
    ("p.b_A * c.X_NOB", "p.b_A * c.X_NOB / c.X_BA"): r"rate 10 is not a number in an empty tank",
    ("p.b_A * c.X_NOB", "p.b_NOB * c.X_NOB"): r"b_NOB.*own.py, line \d+",
    ('name="two-step ASM1"', 'name="ASM1"'): r"the name ASM1 is taken",
    ("particulate=True, ", ""): r"X_NOB .* needs particulate=True",
    ("def rates(c, p):", "def rates(c, p)"): r"cannot load .*SyntaxError",
    ("TWO_STEP =", "OTHER ="): r"no flocsim.Biology 'TWO_STEP'. Choose from: OTHER",
}


@pytest.mark.parametrize(("old", "new"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_when_the_file_loads(tmp_path, old, new):
    assert old in SOURCE
    (tmp_path / "own.py").write_text(SOURCE.replace(old, new), encoding="utf-8")
    with pytest.raises(flocsim.InputError, match=MISTAKES[old, new]):
        find_biology("own.py:TWO_STEP", tmp_path)


def test_nitrite_counts_as_nitrogen_but_not_as_kjeldahl_or_cod():
    biology = find_biology("two_step.py", EXAMPLES)
    found = biology.measured(dict.fromkeys(biology.names, 0) | {"S_NO2": 2})
    assert found == {"COD": 0, "BOD5": 0, "TKN": 0, "TN": 2}


@pytest.mark.slow
def test_the_example_runs_and_little_air_leaves_nitrite(tmp_path):
    rest = {"influent": "constant", "warmup": [], "fused": True}
    usual = flocsim.run(EXAMPLES / "two_step.toml", set={"duration": "1 d"}, **rest)
    assert usual.indices["mean_S_NH"] < 4
    assert usual.indices["mean_S_NO2"] < usual.indices["mean_S_NO"]
    saved = usual.save(tmp_path) / "scenario.toml"
    starved = flocsim.run(saved, set={"reactor3.KLa": 170, "reactor4.KLa": 170}, **rest)
    assert starved.indices["mean_S_NO2"] > 2 * usual.indices["mean_S_NO2"]
