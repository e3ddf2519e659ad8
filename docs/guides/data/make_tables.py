#!/usr/bin/env python3
"""Writes the synthetic tables that the README and the guides read: make_tables.py [FOLDER]"""

import sys
from pathlib import Path

import numpy as np


def write(path: Path, headings: list[str], table: np.ndarray) -> None:
    np.savetxt(path, table, fmt="%.3f", delimiter=",", header=",".join(headings), comments="")


def write_regression(folder: Path) -> None:
    """Eight correlated features, few rows and much noise, so that a ridge penalty helps."""
    random = np.random.RandomState(1)
    features = random.normal(size=(60, 1)) + 0.5 * random.normal(size=(60, 8))
    target = 10 + features @ [1, 0.8, 0.6, 0.4, 0.2, 0, 0, -0.5] + 2 * random.normal(size=60)
    headings = [f"x{i}" for i in range(1, 9)] + ["target"]
    write(folder / "example.csv", headings, np.column_stack([features, target]))


def write_readings(folder: Path) -> None:
    """Noisy readings of sin(pi t). Every third one in readings.csv is too high by 1 to 2."""
    random = np.random.RandomState(2)
    for name, rows, faulty in [("readings.csv", 60, 1), ("trusted.csv", 10, 0)]:
        t = (2 * np.arange(rows) + 1) / rows - 1
        offset = faulty * (np.arange(rows) % 3 == 1) * random.uniform(1, 2, rows)
        value = np.sin(np.pi * t) + 0.1 * random.normal(size=rows) + offset
        write(folder / name, ["t", "value"], np.column_stack([t, value]))


if __name__ == "__main__":
    destination = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    write_regression(destination)
    write_readings(destination)
