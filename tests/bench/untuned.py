"""The benchmark's section on solving with no settings."""
import csv
import statistics
import subprocess

from programs import Failure

GAP = 1e-3


def first_row_within_gap(bench, run, *overrides):
    out = bench.scratch / "untuned"
    done = subprocess.run([bench.rblo, "run", run, *overrides, "--out", out, "--force", "--quiet"],
                          capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"rblo failed on {run}: {done.stderr.strip()}")
    with open(out / "trace.csv", newline="") as file:
        for row in csv.DictReader(file):
            if abs(float(row["relative_gap"])) <= GAP:
                return row
    raise Failure(f"{run} did not reach a relative gap of {GAP}")


def untuned(bench, loads):
    """Solver time to a relative gap of 1e-3 on similarity."""
    alone = bench.scratch / "alone.yaml"
    alone.write_text("problem: {use: similarity, reference: true}\n")
    runs = {"RBDA, with the paper's settings": ("similarity", "problem.reference=true"),
            "the default solver, with no settings": (alone,)}
    turns = [[first_row_within_gap(bench, *run) for run in runs.values()] for _ in range(bench.rounds)]
    seconds = [statistics.median(float(row["seconds"]) for row in rows) for rows in zip(*turns)]
    yield ["method", "outer steps", "gradients", "Hessian-vector products", "time, s"]
    for name, row, time in zip(runs, turns[0], seconds):
        counts = (f"{float(row[column]):,.0f}" for column in ("step", "work_gradients", "work_products"))
        yield [name, *counts, f"{time:.2f}"]
