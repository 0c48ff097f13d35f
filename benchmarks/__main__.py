"""Prints one Markdown table of all benchmarks, or of those that are named."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks.timing import print_rows

HERE = Path(__file__).parent


def main() -> None:
    files = sorted(HERE.glob("[a-z]*.py"))
    topics = sys.argv[1:] or [file.stem for file in files if file.stem != "timing"]
    print_rows([("Task", "flocsim", "Peer", "Ratio"), ("---",) * 4])
    for topic in topics:
        print_rows(import_module(f"benchmarks.{topic}").rows())


if __name__ == "__main__":
    main()
