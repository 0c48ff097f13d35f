"""A program written against a release keeps working. offered.json is what c211866 offered."""

import json
from pathlib import Path

import pytest

from support import offer

OFFERED = json.loads((Path(__file__).parent / "offered.json").read_text(encoding="utf-8"))


def test_every_name_takes_the_arguments_that_it_took():
    now = offer.names(offer.returned_objects(Path(__file__).parent / "stored"))
    for name, then in OFFERED["names"].items():
        by_place = [argument for argument in then if not argument.startswith("*")]
        assert now[name][: len(by_place)] == by_place, name
        assert set(then) <= set(now[name]), name
        assert all("=" in argument for argument in set(now[name]) - set(then)), name


def test_every_command_takes_the_flags_that_it_took():
    now = offer.flags()
    for command, then in OFFERED["flags"].items():
        assert set(then) <= set(now[command]), command


@pytest.mark.parametrize(
    "models", [["Reactor", "Settler", "PI"], pytest.param([], marks=pytest.mark.slow, id="all")]
)
def test_every_fmu_has_the_variables_that_it_had(models):
    now = offer.fmu_variables(models)
    for fmu in models or OFFERED["fmus"]:
        for kind, names in OFFERED["fmus"][fmu].items():
            assert set(names.split()) <= set(now[fmu][kind].split()), (fmu, kind)
