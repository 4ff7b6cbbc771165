"""Kernels with no test: from scikit-learn's names and parameters to the library's."""

import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import DataError, OptionError
from ._running import as_text

Matrix = NDArray[np.float64]
Kernel = str | Callable[..., float]
Bandwidth = float | Sequence[float] | None

#: scikit-learn's kernels, and the parameters that each takes.
_THEIRS = {"rbf": ["gamma"], "laplacian": ["gamma"], "linear": [], "cosine": [], "precomputed": [],
           "poly": ["gamma", "degree", "coef0"], "polynomial": ["gamma", "degree", "coef0"]}
_OURS = ["gaussian", "laplace", "matern32", "matern52", "manhattan", "additive", "sobolev1",
         "sobolev2"]
#: The widest that the library takes. A kernel with gamma=0 is 1 everywhere.
_WIDEST = 1e150


@dataclass(frozen=True)
class Settings:
    """What the extension reads. At most one of the last three stands for `options["kernel"]`."""

    options: dict[str, list[str]] = field(default_factory=dict)
    function: Callable[[bytes, bytes], float] | None = None
    matrix: Matrix | None = None
    polynomial: tuple[int, float, float] | None = None


def given(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def as_options(**values: Any) -> dict[str, list[str]]:
    texts = {name: as_text(name, value) for name, value in given(**values).items()}
    return {name: [text] if isinstance(text, str) else text for name, text in texts.items()}


def as_rows(x: Any, name: str = "x") -> Matrix:
    """Doubles, row after row. A vector is one column."""
    values = np.asarray(x.toarray() if hasattr(x, "toarray") else x)
    if values.dtype.kind not in "biufO" or values.ndim not in (1, 2):
        raise DataError(f"{name} must be a matrix of real numbers, but it has "
                        f"{values.ndim} dimensions and the type {values.dtype}")
    return np.ascontiguousarray(values[:, None] if values.ndim == 1 else values, np.float64)


def whole_number(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise OptionError(f"{name}= is {value!r}; it must be a whole number, at least 1")
    return int(value)


def threads_for(n_jobs: Any) -> int | None:
    """None and -1 are all cores, and -2 all but one."""
    if n_jobs is None or n_jobs == -1:
        return None
    if isinstance(n_jobs, numbers.Integral) and int(n_jobs) < 0:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return max((cores or 1) + 1 + int(n_jobs), 1)
    return whole_number("n_jobs", n_jobs)


def _call(function: Callable[..., float], parameters: Mapping[str, Any], a: bytes,
          b: bytes) -> float:
    return float(np.asarray(function(np.frombuffer(a), np.frombuffer(b), **parameters)).item())


def _not_negative(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise OptionError(f"{name}= is {value!r}; it must be a number, and not negative")
    return float(value)


def _gram_matrix(x: Any) -> Matrix:
    matrix = as_rows(x)
    if matrix.shape[0] != matrix.shape[1]:
        raise DataError(f"a precomputed kernel must be square, but its shape is {matrix.shape}")
    if getattr(x, "dtype", None) != np.float32:
        return matrix
    # Rounding to single precision moves the eigenvalues by up to this much, some to below zero.
    rounding = float(np.finfo(np.float32).eps * np.linalg.norm(matrix))
    if np.allclose(matrix, matrix.T, rtol=0, atol=rounding):
        matrix = (matrix + matrix.T) / 2
    matrix[np.diag_indices_from(matrix)] += rounding
    return matrix


def parameters_of(kernel: Kernel) -> list[str]:
    """Those of gamma, degree, coef0 and bandwidth that the kernel takes."""
    if callable(kernel):
        return []
    if not isinstance(kernel, str) or kernel not in [*_THEIRS, *_OURS]:
        raise OptionError(f"kernel={kernel!r} is not supported; choose a function or one of "
                          f"{', '.join([*_THEIRS, *_OURS])}")
    return _THEIRS.get(kernel, ["bandwidth"])


def prepare(x: Any, kernel: Kernel, parameters: Mapping[str, Any],
            **options: Any) -> tuple[Matrix, Settings]:
    """The rows as the library takes them, and its settings. A parameter of None is not values."""
    chosen = as_options(scale="none", **options)
    taken = parameters_of(kernel)
    if callable(kernel):
        return as_rows(x), Settings(chosen, function=partial(_call, kernel, dict(parameters)))
    values = given(**parameters)
    for name in values.keys() - taken:
        raise OptionError(f"{name}= does not go with kernel={kernel!r}, which takes "
                          + (", ".join(f"{each}=" for each in taken) or "no parameter"))
    if kernel == "precomputed":
        matrix = _gram_matrix(x)
        return as_rows(np.arange(len(matrix))), Settings(chosen, matrix=matrix)
    rows = as_rows(x)
    gamma = _not_negative("gamma", values.get("gamma", 1 / max(rows.shape[1], 1)))
    if "degree" in taken:
        degree = _not_negative("degree", values.get("degree", 3))
        if degree not in range(1, 21):
            raise OptionError(f"degree={degree:g} is not supported; it must be a whole number from "
                              "1 to 20")
        constant = _not_negative("coef0", values.get("coef0", 1))
        return rows, Settings(chosen, polynomial=(int(degree), gamma, constant))
    bandwidth = values.get("bandwidth")
    if kernel == "rbf":
        kernel, bandwidth = "gaussian", (2 * gamma) ** -0.5 if gamma > 0 else _WIDEST
    elif kernel == "laplacian":
        kernel, bandwidth = "manhattan", min(1 / gamma, _WIDEST) if gamma > 0 else _WIDEST
    return rows, Settings(chosen | as_options(kernel=kernel, bandwidth=bandwidth))


class Map:
    """One of the library's feature maps, in a form that pickles."""

    def __init__(self, core: _core.FeatureMap, settings: Settings) -> None:
        self.size = core.size()
        self._function = settings.function
        self._core = core if settings.matrix is None else None
        if self._core is None:
            # New rows come as their kernel values, so only the coefficients are needed.
            self._columns = core.landmarks().astype(np.intp)
            self._coefficients = core.coefficients().reshape(self.size, len(self._columns)).T
            self._constants = core.constants()

    def __call__(self, x: Any, dtype: Any, threads: int | None) -> NDArray[Any]:
        rows = as_rows(x)
        if self._core is None:
            return np.asarray(rows[:, self._columns] @ self._coefficients + self._constants, dtype)
        features = np.empty((len(rows), self.size), dtype)
        self._core.transform(rows, Settings(as_options(threads=threads)), features)
        return features

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_core": self._core and self._core.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._core = state["_core"] and _core.FeatureMap.from_bytes(state["_core"], self._function)
