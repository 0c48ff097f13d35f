"""What `build` can make by name."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from fmus.catalog import MODELS, default_options, make_model
from fmus.errors import InputError, suggest
from fmus.modelling.model import Model
from orchestration.export.formats.modelica import for_modelica
from orchestration.export.packaging import Packaging
from orchestration.export.plant import PLANT, PLANT_EXPERIMENT, bsm1_plant
from orchestration.scenario.components import SOURCES
from pyfmu_models.adapter.build import build_python
from pyfmu_models.adapter.interface import interface_of, option_names
from pyfmu_models.catalog import BLOCKS, find_block
from pyfmu_models.loader.build import python_platforms

Product = Callable[[], Path]  # builds an FMU, and gives its unpacked folder


def choose_products(
    names: Sequence[str], options: Mapping[str, Any], packaging: Packaging
) -> dict[str, Product]:
    """By the name of each FMU. All that the user could have got wrong is checked here."""
    products: dict[str, Product] = {}
    accepted: list[str] = []
    for name in dict.fromkeys(names or _everything(options, packaging)):
        if name == PLANT:
            product = partial(packaging.native, bsm1_plant(), PLANT_EXPERIMENT)
        elif name in MODELS:
            accepted += default_options(name)
            product = partial(packaging.native, for_modelica(_model(name, options)))
        else:
            block = _block(name, packaging)
            accepted += option_names(block)
            plain = build_python(block, _own_options(block, options))
            name, product = block.__name__, partial(packaging.python, plain)
        if name in products:
            raise InputError(f"two of these would be written to {name}.fmu. Build them apart.")
        products[name] = product
    for key in options.keys() - accepted:
        raise InputError(
            f"{', '.join(products)}: there is no option '{key}'. {suggest(key, accepted)} "
            "Parameters are set in the host."
        )
    return products


def _everything(options: Mapping[str, Any], packaging: Packaging) -> list[str]:
    """Blocks are left out where they cannot run, or lack an option that they need."""
    names = [*MODELS, PLANT]
    if packaging.fmi_version == 2 and python_platforms(packaging.platforms):
        for name in BLOCKS:
            block = find_block(name, Path())
            try:
                interface_of(block, _own_options(block, options))
            except InputError:
                if not _own_options(block, options):
                    continue
            names.append(name)
    return names


def _model(name: str, options: Mapping[str, Any]) -> Model:
    defaults = default_options(name)
    chosen = {key: value for key, value in options.items() if key in defaults}
    for key, value in chosen.items():
        if isinstance(defaults[key], str):
            chosen[key] = str(value)  # such as the unit 1
        elif type(value) is not type(defaults[key]):
            raise InputError(f"{name}: {key} takes a value like {defaults[key]}, not {value!r}.")
    return make_model(name, **chosen)


def _block(name: str, packaging: Packaging) -> type:
    if name in SOURCES:
        raise InputError(f"{name} gets its values from a scenario. Export that as an .ssp file.")
    if name not in BLOCKS and ":" not in name:
        raise InputError(f"there is no model '{name}'. {suggest(name, [*MODELS, PLANT, *BLOCKS])}")
    if packaging.fmi_version != 2:
        raise InputError(f"{name} is a Python block, and those are FMI 2 only.")
    return find_block(name, Path())


def _own_options(block: type, options: Mapping[str, Any]) -> dict[str, Any]:
    return {key: options[key] for key in option_names(block) if key in options}
