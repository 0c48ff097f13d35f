"""The table of docs/hybrid.md: `python -m benchmarks.studies.hybrid_plants FOLDER`.

FOLDER holds water-treatment.data and tilburg/.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import flocsim

MODELS = ("hybrid", "mechanism", "network", "linear", "mean", "last")
TILBURG = Path(__file__).parents[2] / "examples" / "tilburg.toml"


def report(label: str, file: Path, plant: str | Path, *columns: str) -> None:
    result = flocsim.identify(file, *columns, method="hybrid", plant=plant)
    for target, index in result.indices.items():
        errors = (f"{index[f'rmse_{model}']:.3g}" for model in MODELS)
        print(f"{label}, {target}", *errors, sep=" | ", flush=True)
    print(result.notes[-1], file=sys.stderr)


if __name__ == "__main__":
    data = Path(sys.argv[1]).absolute()
    print("Test RMSE, g/m3", *MODELS, sep=" | ")
    report("Urban plant", data / "water-treatment.data", "ao-plant", "Q=2,COD=6,TSS=7", "COD=26")
    with TemporaryDirectory() as folder:
        plant = Path(folder, "tilburg.toml")
        plant.write_text(f"base = '{TILBURG}'\nfolder = '{data / 'tilburg'}'", encoding="utf-8")
        report("Tilburg", data / "tilburg" / "train_val_test_lab_dataset.xlsx", plant)
