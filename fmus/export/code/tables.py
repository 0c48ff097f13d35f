"""The constant arrays in the C of a model."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain

from fmus.export.code.elimination import Elimination
from fmus.export.code.statements import c_number
from fmus.export.layout import Layout
from fmus.modelling.variable import Variable


def model_tables(layout: Layout, elimination: Elimination) -> list[str]:
    model = layout.model
    variables = (_variable(v) for v in layout.variables)
    # A state with no unit may be of any size, so its own past must say what is small.
    scales = [(x.nominal, 0) if x.unit else (x.nominal / 100, 0.25) for x in model.states]
    return [
        _array("Variable model_variables", variables, spare="{0}", between="\n    "),
        _array("double model_periods", (c_number(p / layout.seconds) for p in model.periods)),
        _array("double model_nominals", (c_number(nominal) for nominal, _ in scales)),
        _array("double model_peak_shares", (c_number(share) for _, share in scales)),
        _array("char *const model_requirements", map(c_string, model.requirements)),
        *_pattern("jacobian", elimination.columns),
        _array("int model_pivots", map(str, elimination.pivots)),
        *_pattern("lower", elimination.lower),
        *_pattern("upper", elimination.upper),
        *_courses(layout),
    ]


def c_string(text: str) -> str:
    """A literal in which nothing but plain letters, digits and punctuation stands unescaped."""
    plain = (
        chr(b) if 32 <= b < 127 and chr(b) not in '"\\?' else f"\\{b:03o}" for b in text.encode()
    )
    return f'"{"".join(plain)}"'


def _braces(entries: Iterable[str], between: str = " ") -> str:
    return "{" + f",{between}".join(entries) + "}"


def _array(declaration: str, entries: Iterable[str], spare: str = "0", between: str = " ") -> str:
    """C has no empty arrays, so each ends in a spare entry."""
    return f"const {declaration}[] = {_braces([*entries, spare], between)};\n"


def _variable(v: Variable) -> str:
    numbers = map(c_number, (v.start, v.minimum, v.maximum, v.nominal))
    return _braces([c_string(v.name), *numbers, "true" if v.course else "false"])


def _pattern(name: str, columns: Sequence[Sequence[int]]) -> Iterator[str]:
    starts = accumulate(map(len, columns), initial=0)
    yield "static " + _array(f"int {name}_starts", map(str, starts))
    yield "static " + _array(f"int {name}_rows", map(str, chain(*columns)))
    yield f"const Pattern model_{name}_pattern = {{{name}_starts, {name}_rows}};\n"


def _courses(layout: Layout) -> Iterator[str]:
    names: dict[bytes, str] = {}  # the columns of one table share their times
    courses = []
    for place, variable in enumerate(layout.model.inputs):
        if course := variable.course:
            arrays = (course.times / layout.seconds, course.values)
            for array in arrays:
                if array.tobytes() not in names:
                    names[array.tobytes()] = name = f"numbers{len(names)}"
                    yield "static " + _array(f"double {name}", map(repr, array.tolist()), "0", "\n")
            sizes = (place, len(course.times), int(course.is_held))
            courses.append(_braces([*map(str, sizes), *(names[a.tobytes()] for a in arrays)]))
    yield _array("Course model_courses", courses, spare="{0}", between="\n    ")
