"""The code that an FMU carries: a block's file, and the modules of ours that it imports.

It all moves into one package that is named after the build. Two FMUs in one process then never
share a module, nor do they depend on which flocsim, if any, is installed.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from importlib.util import decode_source
from pathlib import Path

from fmus.errors import InputError
from pyfmu_models.export.adapter.interface import source_file

_OUR_PACKAGES = ("pyfmu_models", "fmus")
_ROOT = Path(__file__).parents[3]


def carried_name(block: type) -> str:
    """The name of the block's module within the FMU's package."""
    if _is_ours(block.__module__):
        return block.__module__
    return "own." + re.sub(r"\W", "_", source_file(block).stem, flags=re.ASCII)


def gather(block: type, *further_modules: str) -> dict[str, str]:
    """The text of each file to carry, by its path within the FMU's package."""
    files = {"__init__.py": ""}
    waiting = list(further_modules)
    if _is_ours(block.__module__):
        waiting.append(block.__module__)
    else:
        text = decode_source(source_file(block).read_bytes())
        if any(isinstance(node, ast.ImportFrom) and node.level for node in _imports(text)):
            raise InputError(
                f"{source_file(block)} has a relative import, but an FMU carries this file only. "
                "Move the code into it, or install that code as a package."
            )
        files |= {"own/__init__.py": "", carried_name(block).replace(".", "/") + ".py": text}
        waiting.extend(_imported_names(text))
    while waiting:
        module = waiting.pop()
        stem = module.replace(".", "/")
        for path in (f"{stem}.py", f"{stem}/__init__.py"):
            if path not in files and _is_file(_ROOT / path):
                files[path] = (_ROOT / path).read_text(encoding="utf-8")
                waiting.extend([module.rpartition(".")[0] or module, *_imported_names(files[path])])
    return dict(sorted(files.items()))


def relocated(files: Mapping[str, str], package: str) -> dict[str, str]:
    """`files` with their imports of each other pointing into `package`. Line numbers stay."""
    return {path: _relocate(text, package) for path, text in files.items()}


def _relocate(text: str, package: str) -> str:
    lines = text.encode().splitlines(keepends=True)  # the parser counts columns in bytes
    for node in sorted(_imports(text), key=lambda node: (-node.lineno, -node.col_offset)):
        if not any(map(_is_ours, _modules(node))):
            continue
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        statement = _relocated_statement(node, package) + " \\\n" * (last - first)
        rest = lines[last][node.end_col_offset :]
        if not rest.lstrip().startswith(b";"):  # a backslash may not lead to an empty line
            statement = statement.replace(" \\\n", "\n")
        lines[first : last + 1] = [lines[first][: node.col_offset] + statement.encode() + rest]
    return b"".join(lines).decode()


def _relocated_statement(node: ast.Import | ast.ImportFrom, package: str) -> str:
    if isinstance(node, ast.ImportFrom):
        return ast.unparse(ast.ImportFrom(f"{package}.{node.module}", node.names, 0))
    statements = []
    for alias in node.names:
        prefix = f"{package}." if _is_ours(alias.name) else ""
        statements.append(f"import {prefix}{ast.unparse(alias)}")
        if prefix and not alias.asname:
            statements.append(f"from {package} import {alias.name.partition('.')[0]}")
    return "; ".join(statements)


@lru_cache(maxsize=256)
def _imports(text: str) -> list[ast.Import | ast.ImportFrom]:
    return [n for n in ast.walk(ast.parse(text)) if isinstance(n, ast.Import | ast.ImportFrom)]


def _modules(node: ast.Import | ast.ImportFrom) -> list[str]:
    """What `node` may import. In `from a import b`, b may be a module too."""
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    return [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]


def _imported_names(text: str) -> Iterator[str]:
    return (name for node in _imports(text) for name in _modules(node) if _is_ours(name))


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] in _OUR_PACKAGES


def _is_file(path: Path) -> bool:
    """Minding the case on every file system, since `Block` is a class and `block` a module."""
    return path.is_file() and path.name in (entry.name for entry in path.parent.iterdir())
