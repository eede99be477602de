#!/usr/bin/env python3
"""Runs the splitkit commands in the manual's console blocks, and follows its links.

Usage: manual_test.py SPLITKIT MPIEXEC [--update] [PAGE...]

The lines shown under a command must appear in its output, in order; "..." stands for whatever is left out. The commands
of a page share a scratch folder. With --update, lines that differ only in their numbers are rewritten from the output.
"""

import argparse
import math
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = re.compile(r"\$ (mpiexec -n \d+ )?splitkit ")
NUMBER = r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?(?!\w)"
MACHINE = re.compile(rf"{NUMBER} (?:s|MB)\b|\b(?:avx512|avx2|portable)\b")


def examples(lines):
    """Yields each command, with the numbers of the lines that show its output."""
    inside, command, shown = False, "", []
    for number, line in enumerate(lines):
        if command.endswith("\\"):
            command = command[:-1] + line
        elif line.startswith("```") or (inside and line.startswith("$ ")):
            if COMMAND.match(command):
                yield command[2:], shown
            inside = line == "```console" or line.startswith("$ ")
            command, shown = line if line.startswith("$ ") else "", []
        elif inside and line.strip() not in ("", "..."):
            shown.append(number)


def paired_numbers(shown, printed):
    """The numbers of two lines side by side, or None if their words differ."""
    shown, printed = (" ".join(MACHINE.sub("*", line).split()) for line in (shown, printed))
    pattern = ".*".join(f"({NUMBER})".join(map(re.escape, re.split(NUMBER, part))) for part in shown.split("..."))
    match = re.fullmatch(pattern, printed)
    return match and list(zip(re.findall(NUMBER, shown.replace("...", " ")), match.groups()))


def is_close(shown, printed, line):
    """Another vector width rounds differently, which moves a count by a few steps and a final residual by
    up to an order of magnitude."""
    a, b = float(shown), float(printed)
    if "iterations" in line and shown.isdigit():
        return abs(a - b) <= max(1, 0.15 * a)
    if "e" in shown:
        if max(abs(a), abs(b)) < 1e-6:
            return math.isclose(a, b, rel_tol=0.9)
        return math.isclose(a, b, rel_tol=0.5 if "residual" in line.lower() else 0.01)
    return a == b if shown.isdigit() else math.isclose(a, b, rel_tol=0.01)


def expected_status(shown):
    if any(line.startswith("splitkit: ") for line in shown):
        return 2
    return 1 if any("NOT converged" in line or "did not converge" in line for line in shown) else 0


def run(command, folder, programs):
    words = shlex.split(command)
    for place in (0, 3) if words[0] == "mpiexec" else (0,):
        words[place] = programs[words[place]]
    return subprocess.run(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, timeout=120)


def output_faults(lines, shown, output, compares_numbers, update):
    printed = iter(output.splitlines())
    for number in shown:
        for line in printed:
            pairs = paired_numbers(lines[number], line)
            if pairs is None:
                continue
            if update and "..." not in lines[number]:
                lines[number] = line.rstrip()
                break
            if not compares_numbers or all(is_close(*pair, line) for pair in pairs):
                break
        else:
            yield f"line {number + 1} was not printed: {lines[number]}"
            return


def command_faults(page, programs, is_complex, update):
    lines = page.read_text(encoding="utf-8").splitlines()
    with tempfile.TemporaryDirectory() as folder:
        for command, shown in examples(lines):
            result = run(command, folder, programs)
            if "hypre" in command and "Unable to find requested PC type hypre" in result.stdout:
                continue
            # The manual shows a real build. A complex one has other inner solvers and other model problems.
            faults = list(output_faults(lines, shown, result.stdout, not is_complex, update))
            if result.returncode != expected_status([lines[number] for number in shown]):
                faults.append(f"the exit status is {result.returncode}")
            if "WARNING" in result.stdout.upper() and not any("WARNING" in lines[n].upper() for n in shown):
                faults.append("it prints a warning that is not shown")
            if faults:
                yield f"{command}\n  " + "\n  ".join(faults) + f"\nIt printed:\n{result.stdout}"
    if update:
        page.write_text("\n".join(lines) + "\n", encoding="utf-8")


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def link_faults(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            yield f"the link {link} leads to no file"
        elif anchor and target.suffix == ".md" and anchor not in anchors_of(target):
            yield f"the link {link} leads to no heading"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("splitkit")
    parser.add_argument("mpiexec")
    parser.add_argument("pages", nargs="*", type=Path, default=[ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))])
    parser.add_argument("--update", action="store_true")
    arguments = parser.parse_intermixed_args()
    programs = {name: str(Path(shutil.which(getattr(arguments, name))).absolute()) for name in ("splitkit", "mpiexec")}
    is_complex = "complex" in run("splitkit --version", ROOT, programs).stdout

    faults = [f"{page.name}: {fault}" for page in arguments.pages
              for fault in (*link_faults(page), *command_faults(page, programs, is_complex, arguments.update))]
    count = sum(len(list(examples(page.read_text(encoding="utf-8").splitlines()))) for page in arguments.pages)
    print(*faults, f"{count} commands on {len(arguments.pages)} pages, {len(faults)} faults", sep="\n")
    return 1 if faults or count == 0 else 0


if __name__ == "__main__":
    sys.exit(main())
