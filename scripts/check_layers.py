#!/usr/bin/env python3
"""Checks that each folder of src uses only the folders below it, and that no method uses another.
Only the sources of src/petsc may see PETSc's private headers, or touch a table of operations.

It reads what the code really uses: the includes of the sources, and the undefined symbols of the object files.
Usage: check_layers.py SOURCE_FOLDER BUILD_FOLDER, after a build.
"""
import json
import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ADAPTER = "petsc"
LAYERS = ["support", ADAPTER, "kernels", "matrix", "spectrum", "solvers", "analysis", "pc", "methods", "ksp", "plugin"]

# These see the library as an application does, through its C functions. They may also use the parts listed.
CLIENTS: dict[str, set[str]] = {"problems": {"support"}, "tool": {"support", ADAPTER, "problems"},
                                "fortran": set(), "python": set()}

# Any part may have the types registered, as an application would. It then reaches them only through PETSc.
REGISTER = "SplitKitRegister"

INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"]+)"', re.MULTILINE)
PRIVATE_INCLUDE = re.compile(r'^\s*#\s*include\s*[<"]((?:petsc|slepc)/private/[^>"]+)', re.MULTILINE)
OPERATIONS = re.compile(r"->\s*ops\b")

Use = tuple[str, str, str]  # the part that uses, the part that is used, and the evidence


def part_of(path: Path) -> str:
    """The folder of a path relative to src. Each method is a part of its own."""
    return "/".join(path.parts[: 2 if path.parts[0] == "methods" else 1])


def may_use(user: str, used: str) -> bool:
    if user == used:
        return True
    if user in CLIENTS:
        return used in CLIENTS[user]
    lower, upper = used.split("/")[0], user.split("/")[0]
    return lower in LAYERS and upper in LAYERS and LAYERS.index(lower) < LAYERS.index(upper)


def headers_of(file: Path, source: Path) -> Iterator[tuple[str, Path]]:
    """The project's headers that a file includes: each as it is named there, and where it lies."""
    text = file.read_text(encoding="utf-8")
    for name in INCLUDE.findall(text):
        if name not in PRIVATE_INCLUDE.findall(text):
            yield name, next(path for path in (file.parent / name, source / name) if path.exists()).resolve()


def included(source: Path) -> Iterator[Use]:
    for file in sorted(source.rglob("*.[ch]pp")):
        user = file.relative_to(source)
        for name, header in headers_of(file, source):
            yield part_of(user), part_of(header.relative_to(source)), f"{user} includes {name}"


def trespasses(source: Path) -> Iterator[str]:
    """Uses of PETSc's private parts outside the adapter, or in those of its headers that can be seen from outside."""
    outside = [file for file in source.rglob("*.[ch]pp") if part_of(file.relative_to(source)) != ADAPTER]
    # For each file, one outside the adapter that is compiled with it.
    seen_from = {file: file for file in outside}
    pending = sorted(outside)
    for file in pending:
        for _, header in headers_of(file, source):
            if header not in seen_from:
                seen_from[header] = seen_from[file]
                pending.append(header)
    for file, user in sorted(seen_from.items()):
        text = file.read_text(encoding="utf-8")
        route = "" if file == user else f" through {file.relative_to(source)}"
        for name in PRIVATE_INCLUDE.findall(text):
            yield f"{user.relative_to(source)} includes {name}{route}"
        if OPERATIONS.search(text):
            yield f"{user.relative_to(source)} touches a table of operations{route}"


def objects(source: Path, build: Path) -> Iterator[tuple[str, Path]]:
    """Each object file of src, with its part."""
    for entry in json.loads((build / "compile_commands.json").read_text()):
        file, words = Path(entry["file"]), shlex.split(entry["command"])
        if file.parent.name == "Unity":
            file = source.parent / INCLUDE.findall(file.read_text())[0]
        if file.resolve().is_relative_to(source):
            yield part_of(file.resolve().relative_to(source)), Path(entry["directory"], words[words.index("-o") + 1])


def linked(source: Path, build: Path) -> Iterator[Use]:
    defined, needed = {}, set()
    for part, file in objects(source, build):
        for line in subprocess.check_output(["nm", "--demangle", "--extern-only", file], text=True).splitlines():
            kind, name = re.sub(r"^[0-9a-f]* +", "", line).split(" ", 1)
            if kind == "U":
                needed.add((part, name))
            # Weak symbols come from headers, which the includes cover.
            elif kind in "TDBR":
                defined[name] = part
    for part, name in sorted(needed):
        if name in defined and name != REGISTER and not (part in CLIENTS and name.isidentifier()):
            yield part, defined[name], f"it needs the symbol {name}"


def main() -> int:
    source, build = (Path(argument).resolve() for argument in sys.argv[1:])
    includes, symbols = list(included(source)), list(linked(source, build))
    wrong = [(user, used, evidence) for user, used, evidence in includes + symbols if not may_use(user, used)]
    for user, used, evidence in wrong:
        print(f"{user} must not use {used}: {evidence}")
    print(f"{len(wrong)} of {len(includes)} includes and {len(symbols)} symbols point the wrong way.")
    private = list(trespasses(source))
    for evidence in private:
        print(f"Only {ADAPTER} may use PETSc's private parts: {evidence}")
    return 1 if wrong or private or not symbols else 0


if __name__ == "__main__":
    sys.exit(main())
