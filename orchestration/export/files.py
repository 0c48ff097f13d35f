"""The calls that write models and scenarios as files for other tools."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fmus.errors import InputError
from fmus.export.description import Experiment
from fmus.export.native import packed
from fmus.modelling.model import Model
from orchestration.export.assembly import Assembly, assembly_of
from orchestration.export.formats.modelica import for_modelica, modelica_files, refuse_packaged
from orchestration.export.formats.ssp import ssp_archive
from orchestration.export.fusing import fuse_models
from orchestration.export.packaging import Packaging
from orchestration.export.plain.step import plain_step
from orchestration.export.products import choose_products
from orchestration.export.source_models import flat_name
from orchestration.master.clock import TICKS, TICKS_PER_SECOND
from orchestration.output import check_folder, write_files
from orchestration.scenario.components import Packaged
from orchestration.scenario.system import Place, System, load_system
from orchestration.simulation.cosimulation import Progress
from orchestration.simulation.simulation import Simulation

_FUSED = "FusedPlant"
_WORRYING_ERROR = 0.05


@dataclass(frozen=True)
class Exported:
    """What `export` wrote, with the file that was asked for first."""

    files: list[Path]
    notes: list[str]
    warnings: list[str]


def build(
    models: str | Iterable[str] = (),
    *,
    out: Place,
    fmi: int = 2,
    platform: str | Iterable[str] = (),
    time_unit: str = "s",
    options: Mapping[str, Any] | None = None,
    shareable: bool = False,
    progress: Progress | None = None,
) -> list[Path]:
    """Write `out/MODEL.fmu` for each model or Python block, and return the paths.

    Args:
        models: Names from `flocsim list`, or `file.py:Class`. Without any: all that can be built.
        fmi: 2 or 3. Python blocks are FMI 2 only.
        platform: `all`, `linux`, `windows`, `macos`, or a name such as `aarch64-linux`.
            The default is this machine's.
        time_unit: Of the FMUs' time: `s`, `min`, `h` or `d`.
        options: Choices that shape a model or block, such as `{"layers": 20}`.
        shareable: Leave the path of this Python out of Python FMUs.
    """
    packaging, folder = Packaging(fmi, _listed(platform), time_unit, shareable), Path(out)
    products = choose_products(_listed(models), options or {}, packaging)
    _check_targets(folder, [f"{name}.fmu" for name in products])
    files = {}
    for done, (name, make) in enumerate(products.items()):
        if progress:
            progress(f"Building {name}", done / len(products))
        files[f"{name}.fmu"] = packed(make())
    write_files(folder, files)
    return [folder / name for name in files]


def export(
    scenario: Place,
    out: Place,
    *,
    influent: Place | None = None,
    warmup: Place | Iterable[Place] | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    fused: bool | None = None,
    sources: bool = True,
    fmi: int = 2,
    platform: str | Iterable[str] = (),
    time_unit: str = "s",
    shareable: bool = False,
    progress: Progress | None = None,
) -> Exported:
    """Write a scenario for another tool. It starts in the state that a run has at time 0.

    Args:
        scenario: Or the model.json that `identify` wrote, which becomes a frozen `.fmu`.
        out: An `.ssp`, `.fmu` or `.mo` file. A `.mo` gets a script and a folder of FMUs beside it.
        fused: Whether the models become one FMU. By default they do, except in an `.ssp`.
        sources: Whether an `.fmu` carries the influent and other sources, or has inputs for them.

    The other arguments are those of `run` and `build`.
    """
    file, show = Path(out), progress or (lambda task, share: None)
    kind, packaging = file.suffix.lower(), Packaging(fmi, _listed(platform), time_unit, shareable)
    if Path(scenario).suffix.lower() == ".json":
        from orchestration.identification.api import load_model

        if influent or warmup or set or seed is not None:
            raise InputError("a saved model takes no influent, warm-up, settings or seed.")
        model = load_model(scenario)
        return Exported(
            [model.export(file, fmi=fmi, platform=platform, time_unit=time_unit)], [], []
        )
    _check_choices(file, fused, sources, fmi)
    _check_targets(file.parent, [file.name])
    system = load_system(scenario, influent=influent, warmup=warmup, set=set, seed=seed)
    if kind == ".mo":
        refuse_packaged(system)
    with Simulation(system.document, progress=progress) as simulation:
        assembly = assembly_of(system, lambda pin: simulation.read(str(pin)))
    notes: list[str] = []
    warnings = list(system.warnings)

    show("Building the FMUs", None)
    if kind == ".fmu":
        files = {file.name: _one_fmu(assembly, file.stem, sources, packaging, warnings)}
    elif kind == ".mo":
        if fused is not False:
            assembly = fuse_models(assembly, _FUSED, with_sources=False)[1]
        files = modelica_files(assembly, file, packaging)
        notes.append(f"To run it: omc {file.stem}.mos, in the folder that holds it.")
    else:
        if fused:
            assembly = fuse_models(assembly, _FUSED, with_sources=False)[1]
        packaging.check(unit.body for unit in assembly.units.values())
        show("Finding a step that suits other masters", None)
        step, error = plain_step(assembly)
        files = {file.name: ssp_archive(assembly, step, packaging)}
        size, stop = step / TICKS[time_unit], assembly.duration / TICKS[time_unit]
        notes.append(f"Run it in steps of {size:.12g} {time_unit}, until {stop:.12g} {time_unit}.")
        warnings += _shortfalls(system, error)
    _write(file.parent, files)
    return Exported([file.parent / name for name in files], notes, warnings)


def _listed(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _check_choices(file: Path, fused: bool | None, sources: bool, fmi: int) -> None:
    kind = file.suffix.lower()
    if kind not in (".ssp", ".fmu", ".mo"):
        raise InputError(f"{file}: the name must end in .ssp, .fmu or .mo, to choose the format.")
    if kind == ".fmu" and fused is False:
        raise InputError("an .fmu is always fused. For separate FMUs, export an .ssp.")
    if kind != ".fmu" and not sources:
        raise InputError("only an .fmu can leave out the sources.")
    if kind != ".fmu" and fmi != 2:
        raise InputError(f"the tools that read {kind} files take FMI 2 only. Export an .fmu.")


def _check_targets(folder: Path, names: Iterable[str]) -> None:
    check_folder(folder)
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"cannot write {folder / name}: it is a folder. Choose another name.")


def _one_fmu(
    assembly: Assembly, stem: str, sources: bool, packaging: Packaging, warnings: list[str]
) -> bytes:
    name, around = fuse_models(assembly, flat_name(stem), with_sources=sources)
    if left := [n for n, unit in around.units.items() if isinstance(unit.body, Packaged)]:
        warnings.append(
            f"Only models can be fused, so the FMU lacks {', '.join(left)}. "
            "It has an input for each signal that they sent."
        )
    model = around.units[name].body
    assert isinstance(model, Model)
    experiment = Experiment(assembly.duration / TICKS_PER_SECOND, assembly.step / TICKS_PER_SECOND)
    return packed(packaging.native(for_modelica(model), experiment))


def _shortfalls(system: System, error: float) -> list[str]:
    """Where another master will not give what a run here gives."""
    found = []
    if error > _WORRYING_ERROR:
        size = f"an error of about {error:.0%}" if error < 1 else "no usable result"
        found.append(f"Even at that step, a trial with a plain master gave {size}. Try --fused.")
    packaged = {n: c.body for n, c in system.components.items() if isinstance(c.body, Packaged)}
    has_settled = system.settings.start == "steady"
    if afresh := [
        name
        for name, body in packaged.items()
        if system.timeline.start < 0 or (has_settled and not body.period)
    ]:
        found.append(
            f"These start afresh, without their state from before time 0: {', '.join(afresh)}."
        )
    return found


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    by_folder: dict[Path, dict[str, bytes]] = {}
    for name, content in files.items():
        by_folder.setdefault((folder / name).parent, {})[Path(name).name] = content
    for place, group in by_folder.items():
        _check_targets(place, group)
    for place, group in reversed(by_folder.items()):  # the main file last
        write_files(place, group)
