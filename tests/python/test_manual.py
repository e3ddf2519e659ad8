"""The examples of the README and the manual."""

import re
import runpy
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import torch

from support import PROGRAM, ROOT, command


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_python_runs(page):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)
    assert blocks
    torch.manual_seed(0)
    names = {"__name__": "page"}
    for number, block in enumerate(blocks, 1):
        exec(compile(block, f"{page}, block {number}", "exec"), names)


@pytest.mark.parametrize(
    ("name", "steps"), [("reweight_rows", 120), ("distill_dataset", 15), ("eigenvector_layer", 60)]
)
def test_an_example_learns(name, steps, monkeypatch):
    """Each ends by asserting what it has learned."""
    monkeypatch.setattr(sys, "argv", [name, str(steps)])
    runpy.run_path(str(ROOT / f"core/python/examples/{name}.py"), run_name="__main__")


def test_the_networks_accuracy_rises():
    printed = command(sys.executable, ROOT / "core/python/examples/meta_convnet.py", "--steps", "30").stdout
    accuracies = [float(figure) for figure in re.findall(r"accuracy (\S+)", printed)]
    assert accuracies[-1] > accuracies[0] + 0.03


def labels(picture):
    """The texts that hold letters. The numbers on the axes depend on Matplotlib's version."""
    texts = ("".join(text.itertext()) for text in ElementTree.parse(picture).findall(".//{*}text"))
    return {text for text in texts if re.search("[A-Za-z]", text)}


def test_one_command_remakes_every_picture():
    docs = ROOT / "docs"
    command(sys.executable, docs / "guides/pictures.py", PROGRAM, "seeds=1", "upper.steps=2", "--out", "new")
    made = {path.relative_to("new") for path in Path("new").rglob("*.svg")}
    assert made == {path.relative_to(docs) for path in [*docs.glob("*.svg"), *docs.glob("guides/*.svg")]}
    for path in made:
        assert labels("new" / path) == labels(docs / path) != set()


def test_the_guides_data_come_from_their_generator():
    data = ROOT / "docs/guides/data"
    command(sys.executable, data / "make_tables.py", ".")
    made = {path.name: path.read_text() for path in Path().glob("*.csv")}
    assert made
    assert made == {path.name: path.read_text() for path in data.glob("*.csv")}
