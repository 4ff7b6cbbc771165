"""Files that `kernstop generate` does not make."""

import shlex
from pathlib import Path
from typing import Any

import numpy as np

from harness import SCRATCH


def save(name: str, columns: dict[str, Any]) -> str:
    """The path of a new CSV file, quoted for the shell."""
    path = Path(SCRATCH.name) / f"{name}.csv"
    np.savetxt(path, np.column_stack(list(columns.values())), "%.7g", ",",
               header=",".join(columns), comments="")
    return shlex.quote(str(path))


def normals(stem: str, rows: int, count: int) -> dict[str, Any]:
    random = np.random.default_rng([ord(stem), rows, count])
    return {f"{stem}{j + 1}": random.normal(size=rows) for j in range(count)}


def logistic(rows: int) -> str:
    x = normals("x", rows, 5)
    events = np.random.default_rng(1).logistic(size=rows) < x["x1"] - x["x2"] / 2 - 1
    return save("logistic", x | {"y": events})


def many_responses(rows: int, count: int) -> str:
    return save("responses", normals("x", rows, 5) | normals("y", rows, count))


def shuffled_clusters(rows: int, clusters: int) -> str:
    """As a NumPy file, since writing so many rows as text takes long."""
    random = np.random.default_rng(1)
    table = np.empty(rows, [("x", "f8"), ("y", "f8"), ("id", "i8")])
    table["id"] = random.permutation(rows) % clusters
    table["x"] = random.uniform(size=rows)
    table["y"] = random.normal(size=clusters)[table["id"]] + random.normal(size=rows)
    path = Path(SCRATCH.name) / "clusters.npy"
    np.save(path, table)
    return shlex.quote(str(path))
