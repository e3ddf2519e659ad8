"""solve, Run and Result."""

import csv
import gc
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import torch

import rblo
from support import PROGRAM, assert_agree, command, constant, formulas, short, with_rows


def assert_trace_is(result, path):
    with open(path) as file:
        rows = list(csv.DictReader(file))
    assert set(rows[0]) == set(result.trace)
    for name in set(result.trace) - {"seconds"}:
        np.testing.assert_array_equal(result.trace[name], [float(row[name] or "nan") for row in rows], name)


def test_results_are_the_programs():
    result = rblo.solve("ignored-block", estimator="rbda", upper={"steps": 7}, metrics_every=3)
    command(PROGRAM, "run", "ignored-block", "upper.steps=7", "metrics_every=3", "--out", "theirs")
    for group in ("upper", "lower", "hypergradient"):
        for name, block in getattr(result, group).items():
            np.testing.assert_array_equal(block, np.load(f"theirs/{group}/{name}.npy"))
    assert_trace_is(result, "theirs/trace.csv")
    assert result.summary == json.loads(Path("theirs/summary.json").read_text()) | {
        "seconds": result.summary["seconds"]
    }
    assert result.settings == Path("theirs/run.yaml").read_text()
    assert_agree(result, pickle.loads(pickle.dumps(result)))


def test_settings_merge_over_a_file():
    path = Path('odd "name" é\udcff.yaml')
    path.write_text("extends: latitude\nupper: {steps: 3, tolerance: 1000}\n")
    assert rblo.solve(path).summary["step"] == 1
    assert rblo.solve(path, upper={"tolerance": None}, seed=np.int32(2)).summary["step"] == 3


def test_a_long_trace_is_whole():
    result = rblo.solve("latitude", upper={"steps": 10_000}, lower={"steps": 1})
    np.testing.assert_array_equal(result.trace["step"], np.arange(1, 10_001))


@pytest.mark.parametrize("last", [20, 23])
def test_a_trace_under_batches_has_the_files_rows(last):
    problem = rblo.torch.problem(**with_rows(torch.as_tensor))
    settings = short("ad", 50) | {"lower": constant(0.1, 3, batch=2), "metrics_every": 10}
    result = rblo.solve(problem=problem, out="out", callback=lambda run: run.row["step"] < last, **settings)
    assert result.trace["step"][-1] == last
    assert_trace_is(result, "out/trace.csv")


def test_stepping_by_hand_gives_the_same():
    with rblo.Run(problem=formulas(), **short()) as run:
        first = run.upper["W"]
        assert len(run.result().trace["step"]) == 0
        seen = [run.row["step"] for _ in iter(run.step, False)]
        assert seen == [1, 2, 3, 4]
        assert run.stop_reason == "steps"
        assert not np.array_equal(first, run.upper["W"])
        assert_agree(run.result(), rblo.solve(problem=formulas(), **short()))
    run.close()
    with pytest.raises(ValueError, match="closed"):
        run.step()


def test_a_callback_stops_a_run_and_resuming_completes_it():
    part = rblo.solve(problem=formulas(), out="out", callback=lambda run: run.row["step"] < 2, **short())
    assert (part.summary["step"], part.summary["stop_reason"]) == (2, "interrupted")
    resumed = rblo.solve(problem=formulas(), out="out", resume=True, **short())
    assert_agree(resumed, rblo.solve(problem=formulas(), **short()))
    assert list(resumed.trace["step"]) == [1, 2, 3, 4]
    assert_trace_is(resumed, "out/trace.csv")


def test_a_callbacks_exception_keeps_its_traceback_and_the_run():
    def explode(run):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        rblo.solve("latitude", out="out", callback=explode)
    assert caught.traceback[-1].name == "explode"
    assert json.loads(Path("out/summary.json").read_text())["stop_reason"] == "interrupted"


def test_a_dropped_run_frees_its_folder():
    gc.disable()
    try:
        rblo.Run("latitude", out="out").step()
        assert rblo.solve("latitude", out="out", resume=True).summary["stop_reason"] == "steps"
    finally:
        gc.enable()


def looped():
    settings = {}
    settings["blocks"] = settings
    return settings


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"run": "latitud"}, "'latitud' is neither a file nor a shipped run.*latitude"),
        ({"run": 3}, "run must be"),
        ({"run": None}, "needs a value for 'problem'"),
        ({"estimator": "cgg"}, "^estimator: unknown estimator 'cgg'"),
        ({"upper": {"step": 3}}, "^upper.step: .*steps"),
        ({"upper": {"steps": -1}}, "^upper.steps must be"),
        ({"upper": {"steps": 10**400}}, "^upper.steps must be"),
        ({"upper": {1: 2}}, "a key must be a string"),
        ({"upper": looped()}, "contain itself"),
        ({"upper": {"stepsize": len}}, "upper.stepsize cannot be a builtin"),
        ({"seed": object()}, "seed: this object is not an array"),
        ({"seed": 1j}, "real numbers"),
        ({"seed": float("nan")}, "^seed must be"),
        ({"estimator": "c\0g"}, "estimator"),
        ({"estimator": "\ud800"}, "^estimator"),
        ({"threads": -1}, "threads must be"),
        ({"threads": 1000}, "threads must be"),
        ({"threads": "2"}, "threads must be"),
        ({"out": ""}, "out must name"),
        ({"resume": True}, "resume=True needs out"),
        ({"callback": 3}, "callback must be"),
        ({"problem": formulas() | {"upper": "t + hh"}}, "^problem.upper, column 5: .*hh"),
    ],
)
def test_bad_input_is_a_value_error(arguments, message):
    with pytest.raises(rblo.InputError, match=message) as caught:
        rblo.solve(**{"run": "latitude", **arguments})
    assert isinstance(caught.value, ValueError)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_failed_run_keeps_its_trace():
    problem = formulas() | {"upper": "sum(B @ W @ h) - exp(20 * t)"}
    with rblo.Run(problem=problem, **short() | {"upper": constant(0.001, 50)}) as run:
        with pytest.raises(rblo.NumericalError, match="outer step"):
            run.solve()
        assert run.stop_reason == "failed"
        assert len(run.result().trace["step"]) == run.row["step"] > 0


def test_warnings_point_at_the_caller():
    table = np.column_stack([1000 * np.random.default_rng(0).normal(size=(20, 2)), np.arange(20) % 2])
    with pytest.warns(rblo.RunWarning, match="features") as caught:
        rblo.Run(problem={"use": "hyper-cleaning", "train": table, "validation": table}, **short())
    assert caught[0].filename == __file__
    assert "/proc" not in str(caught[0].message)


def test_a_plot_shows_the_trace():
    result = rblo.solve("latitude")
    panel = result.plot().axes[0]
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), result.trace[panel.get_ylabel()])
    with pytest.raises(ValueError, match="no column 'loss'"):
        result.plot("loss")


def test_checks():
    assert rblo.check(problem=formulas(), estimator="cg")
    assert "0 failed" in str(rblo.check("manifold", "sphere"))
    with pytest.raises(ValueError, match="sphere"):
        rblo.check("manifold", "spere")


@pytest.mark.parametrize("size", [3, 14, 40])
def test_a_result_prints_as_the_programs_answer(size):
    Path("printed.yaml").write_text(f"""
        problem:
          use: expression
          upper_blocks: {{t: {{shape: [], start: 1}}}}
          lower_blocks: {{w: {{shape: [{size}], start: 0}}, matrix: {{shape: [2, 7], start: 0}}}}
          lower: sum((w - t) ** 2) + sum((matrix - 2 * t) ** 2)
          upper: mean((w - 3) ** 2) + t ** 2
          upper_constraints: [t <= 1.25]
          metrics: {{total: sum(w) / 7}}
    """)
    printed = command(PROGRAM, "run", "printed.yaml", "--quiet").stdout
    assert "multiplier" in printed
    expected = [line for line in printed.splitlines() if "--out" not in line]
    assert str(rblo.solve("printed.yaml")).splitlines() == expected
