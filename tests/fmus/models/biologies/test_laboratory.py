from itertools import product

import numpy as np
import pytest

from fmus.errors import InputError
from fmus.models.asm1 import ASM1
from fmus.models.biologies import BIOLOGIES
from fmus.models.biologies.laboratory import analyse, figures, split_series

SAMPLES = {
    "COD": [400, 620, 250, 0],
    "BOD5": [190, 240, 140, 0],
    "solids": [200, 310, 90, 0],
    "TKN": [48, 70, 33, 0],
    "TN": [49, 70, 35, 0],
    "ammonia": [30, 41, 25, 0],
    "TP": [8, 11, 5, 0],
    "VFA": [20, 35, 10, 0],
}
CHOICES = [
    (*carbon, *solids, *nitrogen)
    for carbon, solids, nitrogen in product(
        [["COD"], ["BOD5"], ["COD", "BOD5"]],
        [[], ["solids"]],
        [["TKN"], ["ammonia"], ["TN"], ["TKN", "ammonia"], ["TN", "TKN"]],
    )
]


@pytest.mark.parametrize("biology", BIOLOGIES.values(), ids=BIOLOGIES)
def test_every_measured_total_is_kept(biology):
    for names in CHOICES:
        given = {n: SAMPLES[n] for n in (*names, "TP", "VFA") if n in figures(biology)}
        c = split_series(biology, given)
        assert np.min(list(c.values())) >= 0
        if "TKN" in given and not biology.fractions.soluble_nitrogen:
            given.pop("ammonia", None)  # it takes up what the organic matter cannot hold
        found = analyse(biology, c)
        for name, values in given.items():
            assert found[name] == pytest.approx(values, abs=1e-9), (names, name)


@pytest.mark.parametrize("biology", BIOLOGIES.values(), ids=BIOLOGIES)
def test_typical_figures_give_the_typical_influent(biology):
    for names in CHOICES:
        c = split_series(biology, {name: figures(biology)[name].start for name in names})
        for name, column in c.items():
            assert column == pytest.approx([biology.influent[name]], abs=1e-9), (names, name)


def test_shares_move_only_what_was_not_measured():
    c = split_series(ASM1, {"COD": 400, "TKN": 50}, {"f_X": 0.5, "f_SI": 0.1, "f_NH": 0.7})
    assert [c["S_I"][0], c["S_S"][0], c["S_NH"][0]] == pytest.approx([20, 180, 35])
    assert analyse(ASM1, c)["TKN"] == pytest.approx([50])


@pytest.mark.parametrize(
    ("given", "chosen", "message"),
    [
        ({"COD": 400}, {}, "without TKN or ammonia"),
        ({"TKN": 40, "solids": 100}, {}, "without COD or BOD5"),
        ({"COD": 400, "TKN": 40, "TP": 8}, {}, "ASM1 has no use for 'TP'"),
        ({"COD": 400, "TKN": 40}, {"f_XI": 0.95}, "add up to more than 1"),
        ({"COD": 400, "TKN": 40}, {"f_SI": 30}, "f_SI must be at most 1"),
    ],
)
def test_what_cannot_be_split_is_refused(given, chosen, message):
    with pytest.raises(InputError, match=message):
        split_series(ASM1, given, chosen)
