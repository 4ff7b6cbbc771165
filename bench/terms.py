"""Power among many predictors, the terms that are named, and the size of the miss.

Usage: terms.py [power] [peers] [naming] [missed]
"""

import shlex
import tempfile
from functools import partial
from typing import Any, Callable

import numpy as np
from numpy.random import Generator
from scipy.stats import norm, rankdata
from sklearn.ensemble import HistGradientBoostingRegressor

from harness import BENCH, SCRATCH, header, row, run, run_parts
from simulation import Array, beyond_line, named, rejected, repeat, test

# Of the ranks of two predictors.
DEPARTURES: dict[str, Callable[[Array, Array], Any]] = {
    "a², or log x₁": lambda a, b: a ** 2,
    "cos 4πa": lambda a, b: np.cos(4 * np.pi * a),
    "Product": lambda a, b: (a - 0.5) * (b - 0.5),
    "Corner": lambda a, b: (a > 0.7) & (b < 0.3),
    "Bump": lambda a, b: np.exp(-((a - 0.3) ** 2 + (b - 0.6) ** 2) / 0.15 ** 2),
    "sin 2πa sin 2πb": lambda a, b: np.sin(2 * np.pi * a) * np.sin(2 * np.pi * b),
    "sin 3π(a − b)": lambda a, b: np.sin(3 * np.pi * (a - b)),
}
SETTINGS = [(5, "uniform", 40), (5, "log-normal", 40), (20, "uniform", 60), (50, "uniform", 60)]

# The p-value of each column of y, given x.
Method = Callable[[Array, Array], list[float]]


def with_squares(x: Array, values: Array, squares: float) -> Array:
    departure = beyond_line(x, values.astype(float))
    return np.asarray(departure * np.sqrt(squares / np.sum(departure ** 2)))


def by_kernstop(x: Array, y: Array) -> list[float]:
    return [each["p_value"] for each in test(named(x), y, "--null linear")]


def by_trees(x: Array, y: Array) -> list[float]:
    """Trees learn the residuals of one half, and their predictions are scored on the other."""
    half = len(x) // 2
    p_values = []
    for column in y.T:
        trees = HistGradientBoostingRegressor(max_depth=3, max_iter=100, learning_rate=0.05)
        trees.fit(x[:half], beyond_line(x[:half], column[:half]))
        scores = (beyond_line(x[half:], trees.predict(x[half:]))
                  * beyond_line(x[half:], column[half:]))
        p_values.append(float(norm.sf(scores.sum() / np.linalg.norm(scores))))
    return p_values


def by_mgcv(x: Array, y: Array) -> list[float]:
    with tempfile.NamedTemporaryFile(suffix=".csv", dir=SCRATCH.name) as file:
        np.savetxt(file.name, np.hstack([x, y]), "%.8g", ",")
        done = run(shlex.join(["Rscript", str(BENCH / "smooths.R"), file.name, str(x.shape[1])]))
    return [float(word) for word in done.output.split()]


def panel(method: Method, d: int, law: str, squares: float, draws: int,
          random: Generator) -> list[Array]:
    """One design's share of rejections for each departure."""
    n = 4000
    x = random.uniform(size=(n, d)) if law == "uniform" else random.lognormal(0, 2, (n, d))
    a, b = (rankdata(x[:, j]) / n for j in (0, 1))
    shapes = [shape(a, b) for shape in DEPARTURES.values()]
    if law != "uniform":
        shapes[0] = np.log(x[:, 0])
    means = np.column_stack([with_squares(x, shape, squares) for shape in shapes])
    y = np.repeat(means, draws, axis=1) + random.normal(size=(n, draws * len(shapes)))
    return [np.mean(np.reshape(method(x, y), (len(shapes), draws)) < 0.05, axis=1)]


def power(name: str, method: Method, designs: int, draws: int) -> None:
    header(f"{name}, {designs * draws} draws", *DEPARTURES, "Mean")
    for d, law, squares in SETTINGS:
        rates = np.mean(repeat(f"{d} {law}", designs,
                               partial(panel, method, d, law, squares, draws)), axis=0)
        row(f"d = {d}, {law}", *(f"{rate:.2f}" for rate in [*rates, rates.mean()]))


def peers() -> None:
    power("Boosted trees", by_trees, 2, 5)
    power("mgcv", by_mgcv, 2, 2)


def planted(is_true: bool, random: Generator) -> list[tuple[bool, bool, bool]]:
    """Whether any term is named, just the two planted ones are, and adding them mends the model."""
    x = random.normal(size=(1000, 8))
    x[:, 3] = 0.8 * x[:, 1] + 0.6 * x[:, 3]
    mean = x.sum(axis=1) + (0 if is_true else 0.3 * x[:, 1] ** 2 + 0.4 * x[:, 0] * x[:, 2])
    y = mean[:, None] + random.normal(size=(1000, 50 if is_true else 20))
    results = test(named(x), y, "--null linear")
    advice = [" + ".join([*named(x), *sorted(term["suggestion"] for term in each["terms"]
                                             if term["predictors"])]) for each in results]
    is_mended = np.zeros(len(results), bool)
    for formula in set() if is_true else set(advice):
        some = np.array(advice) == formula
        again = test(named(x), y[:, some], f"--formula '~ {formula}'")
        is_mended[some] = [each["p_value"] >= 0.05 for each in again]
    return [(bool(each["terms"]),
             sorted(term["predictors"] for term in each["terms"]) == [["x1", "x3"], ["x2"]], mended)
            for each, mended in zip(results, is_mended)]


def naming() -> None:
    header("Model", "Draws", "Some term is named", "Just the two", "The advice ends the rejection")
    wrong = repeat("planted", 10, partial(planted, False))
    row("Lacks x₂² and x₁x₃", len(wrong), *(f"{rate:.3f}" for rate in np.mean(wrong, axis=0)))
    true = repeat("true", 20, partial(planted, True))
    row("True", len(true), f"{np.mean(true, axis=0)[0]:.3f}", "", "")


MISSES: dict[str, Callable[[Array], Any]] = {
    "Square": lambda x: x[:, 0] ** 2,
    "Wave": lambda x: np.sin(4 * np.pi * x[:, 0]),
    "Bump in two": lambda x: np.exp(-((x[:, 0] - 0.3) ** 2 + (x[:, 1] - 0.6) ** 2) / 0.1),
    "Product of three": lambda x: np.prod(x - 0.5, axis=1),
}


def sized(shape: str, share: float, random: Generator) -> list[Any]:
    n = 5000
    x = random.uniform(size=(n, 3))
    mean = with_squares(x, MISSES[shape](x), n * share)
    y = mean[:, None] + np.sqrt(1 - share) * random.normal(size=(n, 25))
    return test(named(x), y, "--null linear")


def missed() -> None:
    header("True share", "Rejected", *MISSES)
    for share in (0, 0.002, 0.005, 0.01, 0.05, 0.15, 0.3, 0.7):
        cells = []
        results = [repeat(f"{shape} {share}", 8, partial(sized, shape, share)) for shape in MISSES]
        for some in results:
            holds = np.mean([each["missed"]["share_lower"] <= share for each in some])
            rms = np.median([each["missed"]["rms"] for each in some])
            cells.append(f"{holds:.3f}" + (f" ({rms / np.sqrt(share):.2f})" if share else ""))
        row(share, f"{rejected(sum(results, [])):.2f}", *cells)


run_parts({"power": lambda: power("kernstop", by_kernstop, 5, 10), "peers": peers,
           "naming": naming, "missed": missed})
