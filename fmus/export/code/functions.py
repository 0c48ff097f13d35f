"""The CasADi functions that the C runtime calls. Each reads the runtime's array of values."""

from dataclasses import dataclass
from math import factorial

import casadi as ca

from fmus.export.layout import INPUT_ORDER, Layout
from fmus.modelling.model import Knowns, Unknowns, column


@dataclass(frozen=True)
class RuntimeFunctions:
    sizes: dict[str, int]  # of the array's sections, in order
    frequent: list[ca.Function]
    rare: list[ca.Function]
    explicit: ca.Function | None  # the solvers, if the model has states
    stiff: ca.Function | None


def symbolic_equations(layout: Layout) -> tuple[dict[str, ca.SX], Unknowns]:
    """A symbol for each section of the layout, and the equations in the FMU's unit of time."""
    v = {name: ca.SX.sym(name, len(section)) for name, section in layout.sections.items()}
    knowns = Knowns(v["time"] * layout.seconds, *(v[name] for name in Knowns._fields[1:]))
    unknowns = layout.model.evaluate(knowns)
    return v, unknowns._replace(derivatives=unknowns.derivatives * layout.seconds)


def runtime_functions(layout: Layout) -> RuntimeFunctions:
    v, plain = symbolic_equations(layout)
    public = ca.vertcat(*v.values())
    unknowns, v["constants"], constants = _hoist_constants(plain, v["parameters"])
    input_count = v["inputs"].numel()
    v["input_derivatives"] = ca.SX.sym("input_derivatives", INPUT_ORDER * input_count)
    v["input_slopes"] = ca.SX.sym("input_slopes", input_count)
    v["step"] = ca.SX.sym("step")
    array = ca.vertcat(*v.values())

    def function(name: str, result: ca.SX, *more_arguments: ca.SX) -> ca.Function:
        return ca.Function(f"model_{name}", [array, *more_arguments], [column([result])])

    moving = ca.vertcat(v["time"], v["inputs"], v["states"])
    motion = ca.vertcat(1, v["input_slopes"], v["derivatives"])
    shifted = [_input_after(v, v["step"], order) for order in range(INPUT_ORDER + 1)]
    frequent = [
        function("derivatives", unknowns.derivatives),
        function("outputs", unknowns.outputs),
        function("output_slopes", ca.jtimes(unknowns.outputs, moving, motion)),
        function("margins", unknowns.margins),
        function("inputs_after_step", ca.vertcat(*shifted)),
    ]
    seed = ca.SX.sym("seed", public.numel())
    directional = ca.jtimes(ca.vertcat(plain.derivatives, plain.outputs), public, seed)
    rare = [
        function("constants", constants),
        function("samples", unknowns.samples),
        function("directional", directional, seed),
    ]

    explicit = stiff = None
    if layout.model.states:
        x, share = ca.SX.sym("x", v["states"].numel()), ca.SX.sym("share")
        elapsed = share * v["step"]
        now = ca.vertcat(v["time"] + elapsed, _input_after(v, elapsed), x)
        rates = v["step"] * ca.substitute(unknowns.derivatives, moving, now)
        ode = {"t": share, "x": x, "p": array, "ode": rates}
        explicit = ca.integrator("model_explicit_step", "erk", ode, 0, 1)
        stiff = ca.integrator("model_stiff_step", "rosenbrock", ode, 0, 1)
    sizes = {name: symbol.numel() for name, symbol in v.items()}
    return RuntimeFunctions(sizes, frequent, rare, explicit, stiff)


def _hoist_constants(unknowns: Unknowns, parameters: ca.SX) -> tuple[Unknowns, ca.SX, ca.SX]:
    """Take out what depends on parameters alone, so that the solver need not recompute it."""
    together, symbols, values = ca.extract_parametric(ca.cse(ca.vertcat(*unknowns)), parameters)
    entries = iter(together.elements())
    parts = (column([next(entries) for _ in range(part.numel())]) for part in unknowns)
    return Unknowns(*parts), column(symbols), column(values)


def _input_after(v: dict[str, ca.SX], elapsed: ca.SX, order: int = 0) -> ca.SX:
    """The inputs' derivative of this order, from their Taylor series at the step's start."""
    derivatives = ca.reshape(v["input_derivatives"], v["inputs"].numel(), INPUT_ORDER)
    terms = [v["inputs"], *(derivatives[:, k] for k in range(INPUT_ORDER))][order:]
    return sum(term * (elapsed**k / factorial(k)) for k, term in enumerate(terms))
