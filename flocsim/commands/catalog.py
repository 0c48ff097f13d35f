"""What a scenario can be made of, as tables."""

from collections.abc import Iterable, Mapping
from inspect import Parameter, signature
from pathlib import Path

from fmus.catalog import MODELS, default_options, make_model
from fmus.errors import InputError, suggest
from fmus.modelling.variable import Variable
from orchestration.export.bsm1_plant import PLANT, bsm1_plant
from orchestration.report.elements import Table
from orchestration.scenario.components import SOURCES
from orchestration.scenario.document import read_document, shipped_names
from pyfmu_models.catalog import BLOCKS, find_block
from pyfmu_models.export.adapter.interface import interface_of, option_names


def overview() -> list[Table]:
    scenarios = [
        (name, read_document(name).data.get("description", "")) for name in shipped_names()
    ]
    models = [(name, make_model(name).description) for name in MODELS]
    sources = [(name, _summary(kind)) for name, kind in SOURCES.items()]
    blocks = [(name, _summary(find_block(name, Path()))) for name in BLOCKS]
    plant = (PLANT, "The whole BSM1 plant as one FMU, for `flocsim build`")
    return [
        Table("", ("Scenario", ""), scenarios),
        Table("", ("Model", ""), [*models, *sources, plant]),
        Table("`flocsim list NAME` describes a model or a block.", ("Block", ""), blocks),
    ]


def describe(name: str) -> list[Table]:
    if name in SOURCES:
        keys = SOURCES[name].Options.model_fields.items()
        rows = [(key, field.description) for key, field in keys]
        return [Table(_summary(SOURCES[name]), ("Key", "Meaning"), rows)]
    if name == PLANT:
        return _tables(bsm1_plant().description, {}, bsm1_plant().variables.values())
    if name in MODELS:
        model = make_model(name)
        return _tables(model.description, default_options(name), model.variables.values())
    if name not in BLOCKS and ":" not in name:
        hint = suggest(name, [*MODELS, PLANT, *SOURCES, *BLOCKS])
        raise InputError(f"there is no model or block '{name}'. {hint}")
    block = find_block(name, Path())
    defaults = {key: signature(block).parameters[key].default for key in option_names(block)}
    options = {k: "(needed)" if v is Parameter.empty else v for k, v in defaults.items()}
    try:
        variables = interface_of(block, {}).variables
    except InputError:
        variables = ()  # they follow from the options
    return _tables(_summary(block), options, variables)


def _tables(text: str, options: Mapping[str, object], variables: Iterable[Variable]) -> list[Table]:
    rows = [
        (
            v.name,
            v.role,
            v.start if v.role in ("parameter", "input") else None,
            v.unit,
            v.description,
        )
        for v in variables
    ]
    tables = [
        Table("", ("Option", "Default"), [(key, str(value)) for key, value in options.items()]),
        Table(text, ("Variable", "Role", "Default", "Unit", "Meaning"), rows),
    ]
    return [table for table in tables if table.rows]


def _summary(kind: type) -> str:
    return (kind.__doc__ or "").strip().partition("\n")[0].rstrip(".")
