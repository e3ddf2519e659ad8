"""Arrays in place of files."""

import os
from pathlib import Path

import numpy as np
import pandas
import pytest
import scipy.sparse
import torch

import rblo
from support import DATA, PROGRAM, STARTS, assert_agree, command, formulas, short

A = DATA["A"]


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        np.ndarray.tolist,
        list,
        scipy.sparse.csr_matrix,
        lambda array: array.astype(">f8"),
        lambda array: array.astype(object),
        lambda array: array[::-1].copy()[::-1],
        lambda array: torch.tensor(array, requires_grad=True),
        lambda array: pandas.DataFrame(array, columns=["id", "b", "c", "d", "e"]),
    ],
)
def test_what_converts_serves_as_its_file_does(convert):
    np.save("A.npy", A)
    descriptors = len(os.listdir("/proc/self/fd"))
    result = rblo.solve(problem=formulas(A=convert(A)), **short())
    assert_agree(result, rblo.solve(problem=formulas(A=Path("A.npy")), **short()))
    assert len(os.listdir("/proc/self/fd")) <= descriptors
    assert os.listdir() == ["A.npy"]


def test_a_start_and_a_list_too_long_for_yaml():
    start = -STARTS["W"]
    problem = formulas(B=np.ones((60_000, 5)).tolist())
    run = rblo.Run(problem=problem, upper={"blocks": {"W": {"init": start}}})
    np.testing.assert_array_equal(run.upper["W"], start)


def test_a_frame_keeps_its_headings_and_words():
    frame = pandas.DataFrame({"kind": ["cat", "dog"] * 6, "u": A[:, 0], "v": A[:, 1]})
    problem = {"use": "hyper-cleaning", "train": frame, "validation": frame, "label_column": "kind"}
    result = rblo.solve(problem=problem, out="out", **short("ad"))
    assert result.files["suspects.csv"] == Path("out/suspects.csv").read_bytes()
    assert b",dog" in result.files["suspects.csv"]


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.where(A > 1, np.nan, A), "finite"),
        (np.ma.masked_greater(A, 1), "finite"),
        (A * 1j, "real numbers"),
        (A.astype(str), "real numbers"),
        (np.zeros((0, 5)), "empty|no "),
        (np.zeros((1,) * 5), "axes"),
        ({1, 2}, "not an array"),
    ],
)
def test_a_bad_array_is_named(array, message):
    with pytest.raises(rblo.InputError, match=rf"problem\.data\.A.*({message})"):
        rblo.solve(problem=formulas(A=array), **short())


def test_the_program_resumes_and_reports_without_python():
    rblo.solve(problem=formulas(), out="deep/out", **short(steps=2))
    command(PROGRAM, "run", "deep/out/run.yaml", "upper.steps=4", "--out", "deep/out", "--resume")
    whole = rblo.solve(problem=formulas(), **short())
    np.testing.assert_array_equal(np.load("deep/out/upper/W.npy"), whole.upper["W"])
    command(PROGRAM, "report", "deep/out")
    assert Path("deep/out/report/index.html").exists()


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_refusal_leaves_the_folder_as_it_was():
    rblo.solve(problem=formulas(), out="out", **short())
    before = contents("out")
    with pytest.raises(ValueError, match=r"already holds a run.*resume=True.*force=True"):
        rblo.solve(problem=formulas(A=2 * A), out="out", **short())
    with pytest.raises(ValueError, match=r"other settings: problem\.data\.A"):
        rblo.solve(problem=formulas(A=2 * A), out="out", resume=True, **short())
    with pytest.raises(ValueError, match="unknown estimator"):
        rblo.solve(problem=formulas(A=2 * A), out="out", force=True, estimator="none")
    assert contents("out") == before

    with pytest.raises(ValueError, match="unknown estimator"):
        rblo.solve(problem=formulas(), out="new", estimator="none")
    assert os.listdir() == ["out"]
    with pytest.raises(ValueError, match="holds no run"):
        rblo.solve(problem=formulas(), out=".")
    assert os.listdir() == ["out"]


def test_replacing_a_run_drops_only_its_unused_arrays():
    rblo.solve(problem=formulas(), out="out", **short())
    Path("out/arrays/mine.npy").touch()
    count = len(os.listdir("out/arrays"))
    replaced = rblo.solve(problem=formulas(A=2 * A), out="out", force=True, **short())
    assert_agree(replaced, rblo.solve("out/run.yaml", out="out", force=True))
    assert len(os.listdir("out/arrays")) == count
    assert Path("out/arrays/mine.npy").exists()


def test_a_list_of_flags_is_an_array():
    flags = DATA["b"] > 0
    assert_agree(*(rblo.solve(problem=formulas(b=b), **short()) for b in (flags.tolist(), 1.0 * flags)))


def test_arrays_in_a_blocks_declaration():
    problem = formulas()
    problem["lower_blocks"]["h"] = {"shape": np.array([3])}
    with rblo.Run(problem=problem) as run:
        assert run.lower["h"].shape == (3,)
    problem["lower_blocks"]["h"]["start"] = np.arange(3)
    np.testing.assert_array_equal(rblo.Run(problem=problem).lower["h"], [0, 1, 2])
    problem["lower_blocks"]["h"] = {"shape": [2000], "start": np.ones(2000)}
    with pytest.raises(rblo.InputError, match=r"give an array as lower\.blocks\.h\.init"):
        rblo.Run(problem=problem)
