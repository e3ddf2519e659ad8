#!/usr/bin/env python3
"""Remakes the pictures of the README and the guides, from the run files on those pages.

It needs NumPy and Matplotlib, and takes about a minute. Nearly all of that is the README's sweep.
"""

import argparse
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

GUIDES = Path(__file__).resolve().parent
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#888888"
WIDE = (7.2, 3.1)

# Text stays text and the ids are fixed, so the files are small and do not change from run to run.
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "rblo",
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "font.size": 9,
    "figure.figsize": (5.4, 3.3),
    "figure.constrained_layout.use": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
}

Blocks = dict[str, np.ndarray]


class Workspace:
    """A folder with the guides' run files, in which their commands work as they do in a checkout."""

    def __init__(self, program: str, folder: Path) -> None:
        self.program, self.folder = program, folder
        (folder / "docs").symlink_to(GUIDES.parent)
        for page in GUIDES.glob("*.md"):
            blocks = re.findall(r"^```yaml\n(# (\S+)\n.*?)^```", page.read_text("utf-8"), re.S | re.M)
            for text, name in blocks:
                (folder / name).write_text(text, "utf-8")

    def rblo(self, *arguments: str) -> Path:
        """Runs a command, and returns the folder of its results."""
        out = tempfile.mkdtemp(dir=self.folder)
        command = [self.program, *arguments, "--out", out, "--quiet"]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL)
        return Path(out)

    def solve(self, *arguments: str) -> Blocks:
        """The blocks of both levels at the answer."""
        out = self.rblo("run", *arguments)
        return {
            file.stem: np.load(file) for level in ("upper", "lower") for file in out.glob(f"{level}/*.npy")
        }


def read_table(name: str) -> np.ndarray:
    return np.loadtxt(GUIDES / "data" / name, delimiter=",", skiprows=1)


def ridge_fit(features: np.ndarray, targets: np.ndarray, penalty: float) -> np.ndarray:
    return np.linalg.solve(features.T @ features + penalty * np.eye(features.shape[1]), features.T @ targets)


def mark_answer(axes: Axes, x: float, y: float) -> None:
    axes.plot(x, y, "o", color=ORANGE, label="rblo's answer")


def scalar(workspace: Workspace) -> Figure:
    answer = workspace.solve("scalar.yaml")
    figure, axes = plt.subplots(figsize=(5.4, 3.8))
    for value in (1, 5, 12):
        radius = np.sqrt(value)
        axes.add_patch(Ellipse((0, 5), 2 * radius, 2 * radius, fill=False, color=GREY))
        axes.text(0, 5 + radius + 0.1, f"F = {value}", color="#555555", ha="center")
    axes.plot(0, 5, "+", color="black", markersize=8, label="the minimum of F alone")
    axes.plot([0, 4.5], [0, 9], color=BLUE, label="y = 2x, where f is least")
    mark_answer(axes, float(answer["x"]), float(answer["y"]))
    axes.set(xlabel="x", ylabel="y", xlim=(-4, 9.5), ylim=(0, 9.2), aspect="equal")
    axes.legend(loc="lower right")
    return figure


def folds(workspace: Workspace) -> Figure:
    table = read_table("example.csv")
    features, targets = (table[:, :-1] - table[:, :-1].mean(0)) / table[:, :-1].std(0), table[:, -1]

    def error(penalty: float) -> float:
        squares = 0.0
        for fold in range(5):
            train = np.arange(len(table)) % 5 != fold
            X, b = features - features[train].mean(0), targets - targets[train].mean()
            w = ridge_fit(X[train], b[train], penalty * len(table))
            squares += np.sum((X[~train] @ w - b[~train]) ** 2)
        return squares / len(table)

    best = float(workspace.solve("folds.yaml")["penalty"])
    grid = np.geomspace(1e-3, 10, 60)
    figure, axes = plt.subplots()
    axes.semilogx(grid, [error(penalty) for penalty in grid], color=BLUE, label="a grid of 60 penalties")
    mark_answer(axes, best, error(best))
    axes.set_xticks([0.001, 0.01, 0.1, 1, 10], ["0.001", "0.01", "0.1", "1", "10"])
    axes.minorticks_off()
    axes.set(xlabel="penalty λ", ylabel="cross-validation error F")
    axes.legend(loc="upper left")
    return figure


def penalties(workspace: Workspace) -> Figure:
    separate = workspace.solve("penalties.yaml")
    shared = workspace.solve("penalties.yaml", "problem.upper_blocks.t.shape=[]")
    feature = np.arange(1, 31)
    figure, (left, right) = plt.subplots(1, 2, figsize=WIDE)
    left.plot(feature, separate["t"], "o", color=BLUE, markersize=4)
    left.axhline(float(shared["t"]), color=ORANGE)
    left.set(xlabel="feature", ylabel="log penalty t")
    right.bar(feature[:5], [2, -2, 1.5, -1, 1], color="#cccccc", label="the true coefficients")
    right.plot(feature, shared["w"], "x", color=ORANGE, markersize=4, label="one shared penalty")
    right.plot(feature, separate["w"], "o", color=BLUE, markersize=4, label="separate penalties")
    right.set(xlabel="feature", ylabel="coefficient w")
    right.legend(loc="upper right")
    return figure


def weights(workspace: Workspace) -> Figure:
    answer = workspace.solve("weights.yaml")
    (t, value), trusted = read_table("readings.csv").T, read_table("trusted.csv")
    equal = ridge_fit(t[:, None] ** np.arange(6), value, 1e-4)
    grid = np.linspace(t[0], t[-1], 100)
    powers = grid[:, None] ** np.arange(6)
    figure, axes = plt.subplots(figsize=(7.2, 3.6))
    dots = axes.scatter(t, value, s=18, c=answer["w"], cmap="Greys", vmin=0, vmax=1, edgecolors=GREY, lw=0.6)
    axes.plot(grid, np.sin(np.pi * grid), ":", color="black", label="the true curve")
    axes.plot(grid, powers @ equal, "--", color=ORANGE, label="equal weights")
    axes.plot(grid, powers @ answer["c"], color=BLUE, label="learned weights")
    axes.plot(*trusted.T, "^", color="#009e73", label="trusted readings")
    axes.set(xlabel="t", ylabel="value")
    axes.legend(loc="upper left", ncols=2)
    figure.colorbar(dots, label="a reading's weight", boundaries=np.linspace(0, 1, 11))
    return figure


def waves(workspace: Workspace) -> Figure:
    def bumps(t: np.ndarray) -> np.ndarray:
        distances = t[:, None] - 2 * np.pi * np.arange(10) / 9
        return np.asarray(np.exp(-(distances**2)))

    W = workspace.solve("waves.yaml")["W"]
    grid, t = np.linspace(0, 2 * np.pi, 100), np.array([0.7, 1.4, 2.6, 5.9])
    b = 1.5 * np.sin(t + 0.5) + 0.1 * np.random.RandomState(1).normal(size=4)
    figure, (left, right) = plt.subplots(1, 2, figsize=WIDE)
    left.plot(grid, bumps(grid) @ W, color=BLUE)
    left.set(xlabel="t", title="The two learned features")
    right.plot(grid, 1.5 * np.sin(grid + 0.5), ":", color="black", label="the true wave")
    right.plot(grid, bumps(grid) @ ridge_fit(bumps(t), b, 1e-3), "--", color=ORANGE, label="all ten bumps")
    right.plot(grid, bumps(grid) @ W @ ridge_fit(bumps(t) @ W, b, 1e-3), color=BLUE, label="learned features")
    right.plot(t, b, "o", color="black", markersize=4)
    right.set(xlabel="t", title="A new task, fitted to four points")
    right.legend(loc="upper right")
    return figure


def prices(workspace: Workspace) -> Figure:
    answer = workspace.solve("prices.yaml")
    hours = np.arange(0, 25, 4)
    figure, (left, right) = plt.subplots(1, 2, figsize=WIDE)
    left.stairs([10, 10, 14, 14, 18, 12], hours, fill=True, color="#dddddd", label="cost")
    left.stairs(answer["price"], hours, baseline=None, color=BLUE, lw=2, label="price")
    left.axhline(20, color=ORANGE, ls="--", label="cap on the mean price")
    left.set(title="The supplier's prices")
    right.stairs([4, 6, 10, 10, 20, 10], hours, fill=True, color="#dddddd", label="habit")
    right.stairs(answer["demand"], hours, baseline=None, color=BLUE, lw=2, label="demand")
    right.axhline(13, color=ORANGE, ls="--", label="capacity")
    right.set(title="The customers' response")
    for axes in (left, right):
        axes.set(xlabel="hour of the day", xticks=hours, xlim=(0, 24))
        axes.legend(loc="upper left")
    return figure


def ellipse(centre: np.ndarray, matrix: np.ndarray, scale: float, colour: str, label: str = "") -> Ellipse:
    variances, directions = np.linalg.eigh(matrix)
    width, height = 2 * scale * np.sqrt(variances)
    angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
    return Ellipse(tuple(centre), width, height, angle=angle, fill=False, color=colour, lw=1.5, label=label)


def blend(workspace: Workspace) -> Figure:
    answer = workspace.solve("blend.yaml")
    corners = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.2, 3.4))
    for w in [np.array([i, j, 4 - i - j]) / 4 for i in range(5) for j in range(5 - i)]:
        # An upper objective that is least at w holds the weights there. The simplex has no boundary.
        inside = ((w + 1e-3) / (1 + 3e-3)).tolist()
        S = workspace.solve("blend.yaml", f"problem.upper=sum((w - {inside}) ** 2)", "problem.data.T=null")[
            "S"
        ]
        left.add_patch(ellipse(w @ corners, S, 0.05, "black" if w.max() == 1 else "#aaaaaa"))
    for name, corner in zip(("A₁", "A₂", "A₃"), corners, strict=True):
        left.text(corner[0], corner[1] + (0.12 if corner[1] > 0 else -0.18), name, ha="center")
    left.add_patch(ellipse(answer["w"] @ corners, answer["S"], 0.05, BLUE)).set_fill(True)
    left.set(xlim=(-0.25, 1.25), ylim=(-0.2, 1.08), title="The blends")
    right.add_patch(ellipse(np.zeros(2), np.array([[1.4, 0.4], [0.4, 0.9]]), 1, ORANGE, "the measured T"))
    right.add_patch(ellipse(np.zeros(2), answer["S"], 1, BLUE, "the best blend S"))
    right.set(xlim=(-1.75, 1.75), ylim=(-1.6, 1.4), title="The answer, enlarged")
    right.legend(loc="lower center", ncols=2)
    for axes in (left, right):
        axes.set_aspect("equal")
        axes.set_axis_off()
    return figure


PICTURES: list[Callable[[Workspace], Figure]] = [scalar, folds, penalties, weights, waves, prices, blend]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rblo", type=Path, help="the program, such as build/rblo")
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="for the sweep, such as seeds=1")
    parser.add_argument(
        "--out", type=Path, default=GUIDES.parent, help="a folder to write to, in place of docs"
    )
    options = parser.parse_args()
    (options.out / "guides").mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, plt.rc_context(STYLE):
        workspace = Workspace(str(options.rblo.resolve()), Path(folder))
        for draw in PICTURES:
            draw(workspace).savefig(options.out / "guides" / f"{draw.__name__}.svg", metadata={"Date": None})
        # This one shows what a sweep draws by itself.
        sweep = workspace.rblo("sweep", "ignored-block", *options.overrides)
        shutil.copyfile(sweep / "report/selection_gap-by-step.svg", options.out / "ignored-block.svg")


if __name__ == "__main__":
    main()
