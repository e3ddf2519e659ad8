"""The sections on minibatches."""
import subprocess
import sys

import numpy as np
import yaml

from programs import GROWTH_HEADINGS, HERE, Failure, Program, Rblo, growth, note, ratio
from workloads import SHIPPED_RUNS, Inputs, constant

# The programs draw different batches, so their final F agree only to about this fraction.
AGREEMENT = 0.03


class Scan(Program):
    """The JAX peer. It stays alive between its turns, so that loading and compiling are left out."""

    def __init__(self, bench, load, threads):
        super().__init__(bench, load)
        self.threads, self.objective = threads, None
        command = [sys.executable, "-B", HERE / "peers" / "single_loop.py", str(threads), load.write()]
        self.process = subprocess.Popen(command, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def answer(self):
        line = self.process.stdout.readline()
        if not line:
            raise Failure(f"JAX failed on {self.load.problem}")
        return line

    def solve(self):
        print(file=self.process.stdin, flush=True)
        seconds, self.objective = map(float, self.answer().split())
        return seconds

    def close(self):
        self.process.communicate()


def cleaning(loads, method):
    """The shipped run, with its split and its wrong labels in files."""
    inputs = Inputs(loads.scratch)
    shipped = yaml.safe_load((SHIPPED_RUNS / "stochastic-cleaning.yaml").read_text())
    train, validation = (loads.count(shipped["problem"][key]) for key in ("train_size", "validation_size"))
    pixels, labels = (part[:train + validation + 1] for part in loads.images())
    wrong = (np.arange(len(labels)) < train) & (inputs.random.random(len(labels)) < 0.5)
    labels = (labels + wrong * inputs.random.integers(1, 10, len(labels))) % 10
    problem = shipped["problem"] | {
        "dataset": inputs.save_idx(pixels, labels),
        "rows": inputs.save("rows", np.arange(train + validation)),
        "train_size": train, "validation_size": validation, "corruption": 0, "upper_ridge": 1e-4, "limit": 8}
    return inputs.workload("stochastic-cleaning", problem, method, shipped["upper"] | {"steps": 2000},
                           shipped["lower"])


def us(program):
    return f"{1e6 * program.seconds:,.0f}"


def minibatches(bench, loads):
    """A step of stochastic-cleaning."""
    yield ["estimator", "rblo, µs", "JAX / rblo"]
    for method in ("soba", "saba"):
        load = cleaning(loads, method)
        ours, peers = Rblo(bench, load), []
        try:
            peers += (Scan(bench, load, threads) for threads in sorted({1, bench.cores}))
            for peer in peers:
                peer.answer()
            bench.take_turns([ours, *peers])
        finally:
            for peer in peers:
                peer.close()
        best, objective = min(peers, key=lambda peer: peer.seconds), ours.summary["upper_objective"]
        if not abs(best.objective - objective) <= AGREEMENT * objective:
            raise Failure(f"under {method}, JAX ends at F = {best.objective:.4f} and rblo at {objective:.4f}")
        note(f"JAX on {best.threads} thread(s), {us(best)} µs; "
             f"F ends at {objective:.3f} in rblo and {best.objective:.3f} in JAX")
        yield [f"`{method}`", us(ours), ratio(best.seconds, ours.seconds)]


def ridge(loads, method, rows, features=50):
    inputs = Inputs(loads.scratch)
    truth, data = inputs.random.normal(size=features), {}
    for design, target in ("Xb", "Vc"):
        values = inputs.random.normal(size=(rows, features))
        data |= {design: inputs.save(design, values),
                 target: inputs.save(target, values @ truth + inputs.random.normal(size=rows))}
    problem = {"use": "expression", "data": data, "lower_rows": ["X", "b"], "upper_rows": ["V", "c"],
               "upper_blocks": {"x": {"shape": [features]}}, "lower_blocks": {"y": {"shape": [features]}},
               "lower": "mean((X @ y - b) ** 2) + sum(exp(x) * y ** 2)", "upper": "mean((V @ y - c) ** 2)"}
    level = {"batch": 64, "stepsize": constant(0.001)}
    return inputs.workload("ridge", problem, method, level | {"steps": loads.count(30000)}, level)


def more_rows(bench, loads):
    """A step on batches of 64, of ridge regression with 50 penalties as formulas, at ten times the rows."""
    few = loads.count(20000)
    yield GROWTH_HEADINGS
    for method in ("soba", "saba"):
        small, big = bench.take_turns([Rblo(bench, ridge(loads, method, count)) for count in (few, 10 * few)])
        yield ["ridge regression on minibatches", f"`{method}`", "rows", *growth(small, big)]
