"""A model's equations as text, read back from the very expressions that are compiled."""

from collections import Counter
from typing import NamedTuple

import casadi as ca

from fmus.export.code.functions import symbolic_equations
from fmus.export.layout import Layout

_CHOICE, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)  # how tightly each binds

# For each operation: how it is written, how tightly it binds, and how tightly its operands must.
_FORMS = {
    ca.OP_ADD: ("{} + {}", _SUM, (_SUM, _SUM)),
    ca.OP_SUB: ("{} - {}", _SUM, (_SUM, _PRODUCT)),
    ca.OP_NEG: ("-{}", _COMPARISON, (_PRODUCT,)),
    ca.OP_MUL: ("{} * {}", _PRODUCT, (_PRODUCT, _PRODUCT)),
    ca.OP_DIV: ("{} / {}", _PRODUCT, (_PRODUCT, _POWER)),
    ca.OP_TWICE: ("2 * {}", _PRODUCT, (_PRODUCT,)),
    ca.OP_INV: ("1 / {}", _PRODUCT, (_POWER,)),
    ca.OP_SQ: ("{} ** 2", _POWER, (_ATOM,)),
    ca.OP_POW: ("{} ** {}", _POWER, (_ATOM, _ATOM)),
    ca.OP_CONSTPOW: ("{} ** {}", _POWER, (_ATOM, _ATOM)),
    ca.OP_LT: ("{} < {}", _COMPARISON, (_SUM, _SUM)),
    ca.OP_LE: ("{} <= {}", _COMPARISON, (_SUM, _SUM)),
    ca.OP_EQ: ("{} == {}", _COMPARISON, (_SUM, _SUM)),
    ca.OP_NE: ("{} != {}", _COMPARISON, (_SUM, _SUM)),
    ca.OP_NOT: ("not {}", _CHOICE, (_ATOM,)),
    ca.OP_AND: ("{} and {}", _CHOICE, (_COMPARISON, _COMPARISON)),
    ca.OP_OR: ("{} or {}", _CHOICE, (_COMPARISON, _COMPARISON)),
    ca.OP_IF_ELSE_ZERO: ("{1} if {0} else 0", _CHOICE, (_COMPARISON, _COMPARISON)),
}
_FUNCTIONS = {getattr(ca, name): name[3:].lower() for name in dir(ca) if name.startswith("OP_")}
_FUNCTIONS |= {ca.OP_FMAX: "max", ca.OP_FMIN: "min", ca.OP_FABS: "abs"}
_LONGEST_REPEATED = 24  # characters; a longer term that is used twice gets a name
_LONGEST_TERM = 240


class _Term(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def equation_lines(layout: Layout) -> list[str]:
    """Assignments in an order in which they can be evaluated. Shared terms are `_1`, `_2`, ..."""
    symbols, unknowns = symbolic_equations(layout)
    results = ca.vertcat(unknowns.derivatives, unknowns.outputs, unknowns.samples)
    function = ca.Function(
        "equations", [ca.vertcat(*symbols.values())], [results], {"live_variables": False}
    )
    targets = [
        *(variable.name for variable in layout.sections["derivatives"] + layout.model.outputs),
        *(f"next_{variable.name}" for variable in layout.model.held),
    ]
    steps = range(function.n_instructions())
    codes = [function.instruction_id(step) for step in steps]
    operands = [function.instruction_input(step) for step in steps]
    uses = Counter(n for step in steps if codes[step] != ca.OP_INPUT for n in operands[step])

    lines: list[str] = []
    terms: dict[int, _Term] = {}
    shared = 0
    for step, code in enumerate(codes):
        places = function.instruction_output(step)
        if code == ca.OP_OUTPUT:
            lines.append(f"{targets[places[1]]} = {terms[operands[step][0]].text}")
            continue
        if code == ca.OP_INPUT:
            term = _Term(layout.variables[operands[step][1]].name)
        elif code == ca.OP_CONST:
            value = function.instruction_constant(step)
            term = _Term(f"{value:.12g}", _ATOM if value >= 0 else _COMPARISON)
        else:
            term = _operation(code, [terms[n] for n in operands[step]])
        longest = _LONGEST_REPEATED if uses[places[0]] > 1 else _LONGEST_TERM
        if len(term.text) > longest and code != ca.OP_INPUT:
            shared += 1
            lines.append(f"_{shared} = {term.text}")
            term = _Term(f"_{shared}")
        terms[places[0]] = term
    return lines


def _operation(code: int, operands: list[_Term]) -> _Term:
    if code not in _FORMS:
        return _Term(f"{_FUNCTIONS[code]}({', '.join(term.text for term in operands)})")
    form, binding, needs = _FORMS[code]
    return _Term(form.format(*map(_Term.within, operands, needs)), binding)
