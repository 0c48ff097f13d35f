"""CasADi's adaptive integrators as C, with settings that can change at run time."""

import re

import casadi as ca

from fmus.errors import RunError

# CasADi writes its settings into the code as constants. An FMU takes its
# tolerance from the host, and is much faster when a step resumes at the size where the last one
# ended. An ODE leaves the slots for algebraic states (arg[1], res[1]) unused, so they carry
# {tolerance, first step, most steps} in and {next step} out.
_EDITS = {
    r"p\.abstol = [^;]+;": "p.abstol = arg[1][0];",
    r"p\.reltol = [^;]+;": "p.reltol = arg[1][0];",
    r"p\.h_init = [^;]+;": "p.h_init = arg[1][1];",
    r"p\.max_num_steps = [^;]+;": "p.max_num_steps = (casadi_int) arg[1][2];",
    r"if \(res\[1\]\) casadi_copy\(d\.y_out[^;]+;": "res[1][0] = d.h_next;",
}


def with_runtime_settings(code: str) -> str:
    """Edit the generated code of one integrator."""
    for pattern, replacement in _EDITS.items():
        code, count = re.subn(pattern, replacement, code)
        if count != 1:
            raise RunError(
                f"CasADi {ca.__version__} generates solver code that flocsim does not know. "
                "Install 'casadi>=3.8,<3.9'."
            )
    return code
