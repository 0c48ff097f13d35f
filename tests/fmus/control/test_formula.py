import math

import casadi as ca
import pytest

from fmus.control.formula import formula
from fmus.errors import InputError


def value_of(text, days=0.0, **numbers):
    model = formula(text)
    parameters = [numbers[variable.name] for variable in model.parameters]
    return float(model.equations(86400 * days, parameters, *[ca.DM(0, 1)] * 3)[1])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a * b ^ 2 - -a / 4", 18.5),
        ("-a ** 2 + 2 ^ b ^ 2", 508),
        ("max(a, b, 1) + min(a, b) + clip(a, 0, 1) + abs(-b)", 9),
        ("exp(log(a)) * sqrt(b) + sin(pi * time)", 2 * math.sqrt(3) + 1),
        ("10 if 1 < a <= b and not b == 4 else 20", 10),
        ("(a > b or a != 2) + -a % b", 1),
        ("log.air * log(b)\n + a", 5 * math.log(3) + 2),
    ],
)
def test_arithmetic(text, expected):
    assert value_of(text, 0.5, a=2, b=3, log_air=5) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        *("", "2 a", "1,5 * a", "a +", "y + 1", "a[0]", "'a'", "min(a)", "exp(a, b)", "exq(a)"),
        *("a.b()", "a().b", "(1).real", "max(*a)", "[a for a in b]", "lambda: 1", "(a := 1)"),
        *("__import__('os')", "a.b + a_b", "1e999", "1j", "a\0", "-" * 500 + "a", "a+" * 1500),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_what_is_no_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        formula(text)
