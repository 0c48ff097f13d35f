import pytest

import flocsim


def warnings_of(**values):
    changes = {"duration": "15 min", "score": {}} | values
    return flocsim.run("bsm1-open-loop", warmup=[], set=changes).warnings


def test_the_benchmark_raises_no_doubt():
    assert warnings_of() == []


@pytest.mark.parametrize(
    ("key", "value", "texts"),
    [
        ("reactor3.KLa", 10, ["reactor3 is aerated", 'write "10 1/h"']),
        ("settler.Qr", 769, ['write "769 m3/h"', "sludge age is about"]),
        ("settler.Qw", 16, ["leaves with the effluent"]),
        ("reactor1.V", 1e6, ["Is reactor1.V in litres"]),
        ("reactor1.V", 1.0, ['write "1 ML"']),
        ("settler.A", 44, ["44 m2 take a surface load"]),
        ("settler.height", 13, ['write "13 ft"']),
    ],
)
def test_a_slip_of_unit_is_named(key, value, texts):
    found = " ".join(warnings_of(**{key: value}))
    assert [text for text in texts if text not in found] == []
