"""Finding a block by the name that a scenario gives it."""

from importlib import import_module
from pathlib import Path

from fmus.errors import InputError, suggest
from fmus.user_code import run_file

BLOCKS = {
    "RTNNIdentifier": "pyfmu_models.rtnn.identifier:RTNNIdentifier",
    "RTNNController": "pyfmu_models.rtnn.controllers:RTNNController",
    "IndirectController": "pyfmu_models.rtnn.controllers:IndirectController",
    "LambdaTracker": "pyfmu_models.rtnn.baselines:LambdaTracker",
    "SampledPI": "pyfmu_models.rtnn.baselines:SampledPI",
    "NNARMAXIdentifier": "pyfmu_models.nnarmax.block:NNARMAXIdentifier",
    "HybridIdentifier": "pyfmu_models.hybrid.block:HybridIdentifier",
    "Laboratory": "pyfmu_models.hybrid.data.laboratory:Laboratory",
    "PredictiveController": "pyfmu_models.mpc.block:PredictiveController",
}


def find_block(name: str, folder: Path) -> type:
    """The class for a name in BLOCKS, or for `file.py:Class`, with the file relative to `folder`.

    A user's file is run, as by `import`.
    """
    if name in BLOCKS:
        module_name, _, class_name = BLOCKS[name].partition(":")
        found: type = getattr(import_module(module_name), class_name)
        return found
    file, _, class_name = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(
            f"there is no block '{name}'. {suggest(name, BLOCKS)} "
            'Name a block of your own as "file.py:Class".'
        )
    path = (folder / Path(file).expanduser()).absolute()
    blocks = {
        key: value
        for key, value in vars(run_file(path, "block")).items()
        if isinstance(value, type) and hasattr(value, "sample")
    }
    if class_name not in blocks:
        raise InputError(
            f"{path} has no class '{class_name}' with a method sample(self, t, u). "
            f"{suggest(class_name, blocks)}"
        )
    return blocks[class_name]
