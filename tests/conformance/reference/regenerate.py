#!/usr/bin/env python3
"""Recomputes the expected outputs in ../cases with PyTorch's autograd, which shares no code with rblo.

It needs PyTorch, NumPy and PyYAML. A case may use nothing that is drawn at random, so a block
whose usual start is random needs an `init` file.
"""

import argparse
import csv
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import torch
import yaml

from estimators import ESTIMATORS
from levels import Level, build
from problems import PROBLEMS

CASES = Path(__file__).resolve().parent.parent / "cases"

# Releases of PyTorch and BLAS round differently. cases.c allows rblo a hundred times as much.
TOLERANCE = 1e-10


def solve(settings):
    """Returns the rows of the trace, and the final blocks by folder and name."""
    problem = build(PROBLEMS, settings["problem"])
    starts = getattr(problem, "starts", {})
    upper = Level(problem.upper_blocks, settings["upper"], starts)
    lower = Level(problem.lower_blocks, settings["lower"], starts)
    estimator = build(ESTIMATORS, settings["estimator"])
    estimator.attach(problem, upper, lower)
    x, y, rules = upper.start, lower.start, upper.rules(estimator.upper_rule)
    warm_start = settings["lower"].get("warm_start", True)
    trace = []
    for step in range(upper.steps):
        hypergradient, y, taken = estimator(step, x, y if warm_start else lower.start)
        norm = upper.inner(x, hypergradient, hypergradient) ** 0.5
        row = {"step": step + 1, "lower_steps": taken}
        measured = {"upper_objective": problem.upper(x, y), "lower_objective": problem.lower(x, y)}
        measured |= {"hypergradient_norm": norm, **problem.metrics(x, y)}
        trace.append(row | {name: float(value) for name, value in measured.items()})
        x = upper.retract(x, upper.update(rules, step, x, hypergradient, estimator.upper_scale))
        if upper.tolerance and norm <= upper.tolerance:
            break
    return trace, {
        "upper": zip(upper.names, x),
        "lower": zip(lower.names, y),
        "hypergradient": zip(upper.names, hypergradient),
    }


def write(folder, trace, blocks):
    for group, named in blocks.items():
        (folder / group).mkdir()
        for name, block in named:
            np.save(folder / group / f"{name}.npy", np.ascontiguousarray(block.numpy()))
    with open(folder / "trace.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, list(trace[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(trace)


def file_error(fresh, stored):
    """As cases.c measures it: entry by entry in a trace, and in the norm for a block."""
    if fresh.suffix == ".npy":
        new, old = np.load(fresh), np.load(stored)
        if new.shape != old.shape:
            return np.inf
        return np.linalg.norm(new - old) / (np.linalg.norm(old) or 1)
    new, old = (np.loadtxt(path, str, delimiter=",") for path in (fresh, stored))
    if new.shape != old.shape or any(new[0] != old[0]):
        return np.inf
    new, old = new[1:].astype(float), old[1:].astype(float)
    return np.max(abs(new - old) / np.maximum(1, abs(old)))


def folder_error(fresh, stored):
    new, old = ({path.relative_to(folder) for path in folder.rglob("*.*")} for folder in (fresh, stored))
    return np.max([file_error(fresh / name, stored / name) for name in new]) if new == old else np.inf


def regenerate(case, may_write):
    """Returns whether the stored outputs agreed. Those that do are kept, so rounding changes no file."""
    os.chdir(case)
    stored = case / "expected"
    with tempfile.TemporaryDirectory() as scratch:
        write(Path(scratch), *solve(yaml.safe_load((case / "run.yaml").read_text())))
        error = folder_error(Path(scratch), stored)
        agreed = error <= TOLERANCE
        if may_write and not agreed:
            shutil.rmtree(stored, ignore_errors=True)
            stored.mkdir()
            for path in Path(scratch).iterdir():
                shutil.move(path, stored)
    print(f"{case.name:36} {error:7.0e}  {'agrees' if agreed else 'written' if may_write else 'DIFFERS'}")
    return agreed


def main():
    known = sorted(path.parent.name for path in CASES.glob("*/run.yaml"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="a folder's name (default: all)")
    parser.add_argument("--check", action="store_true", help="write nothing; exit with 1 if a case differs")
    arguments = parser.parse_args()
    for name in set(arguments.cases) - set(known):
        parser.error(f"there is no {CASES / name / 'run.yaml'}")
    torch.set_default_dtype(torch.float64)
    torch.set_num_threads(1)
    agreed = [regenerate(CASES / name, not arguments.check) for name in arguments.cases or known]
    return int(arguments.check and not all(agreed))


if __name__ == "__main__":
    sys.exit(main())
