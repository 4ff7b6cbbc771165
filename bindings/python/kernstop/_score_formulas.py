"""The scores of each kind of model, from arrays. docs/scores.md derives them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import UnsupportedModel

Array: TypeAlias = NDArray[Any]

#: A factor with more levels than this is absorbed, and its levels are clusters. Fewer clusters
#: would give little power, so such a factor gets a column for each level.
MOST_LEVELS_AS_COLUMNS = 50


@dataclass(frozen=True)
class Scores:
    """What `test_scores` takes of a model, or of one part of it."""

    score: Array
    design: Array
    quantity: str
    information: Array | None = None
    derivative: Array | None = None
    linear_predictor: Array | None = None
    counts: Array | None = None
    #: Which of the fit's rows these are, if not all.
    rows: NDArray[np.intp] | None = None

    def with_weights(self, weights: Array, are_counts: bool) -> "Scores":
        """Weights that multiply the likelihood: counts of rows, or else sampling weights."""
        if np.all(weights == 1):
            return self
        if are_counts:
            return replace(self, counts=weights)
        if self.derivative is not None:
            return replace(self, score=self.score * weights,
                           derivative=self.derivative * weights[:, None])
        return replace(self, score=self.score * weights, information=weights * self.information)

    def as_derivative(self) -> "Scores":
        """For scores that sum to 0 within absorbed levels.

        A term that joined the design would not be centred within them, and given a derivative the
        library names one term without adding it.
        """
        assert self.information is not None
        unit = self.information.mean()
        return replace(self, score=self.score / unit, information=None,
                       derivative=self.design * (self.information / unit)[:, None])


def with_intercept(matrix: Array) -> Array:
    return np.column_stack([np.ones(len(matrix)), matrix])


def codes_of(labels: Any) -> NDArray[np.intp]:
    places: dict[Any, int] = {}
    return np.array([places.setdefault(each, len(places)) for each in np.asarray(labels).tolist()])


def indicators(codes: NDArray[np.intp]) -> Array:
    """A column for each level but the first."""
    return np.equal.outer(codes, np.arange(1, codes.max() + 1)).astype(float)


def expit(values: Array) -> Array:
    return np.asarray(np.exp(-np.logaddexp(0, -values)))


def mean_in_words(response: str, link: str = "identity") -> str:
    return {"identity": f"the mean of {response}", "logit": f"the log odds of {response}"}.get(
        link, f"the {link} of the mean of {response}")


def mean_scores(y: Array, mean: Array, slope: Array, variance: Array, design: Array,
                quantity: str, eta: Array) -> Scores:
    """`slope` is the mean's derivative along the linear predictor `eta`."""
    return Scores((y - mean) * slope / variance, design, quantity, slope**2 / variance,
                  linear_predictor=eta)


def share_given(design: Array, shares: Array) -> Array:
    """The mean of a share given the design. An information must not follow the row's response."""
    if np.ptp(shares) == 0:
        return np.ones(len(shares))
    varying = design[:, np.ptp(design, axis=0) > 0]
    columns = with_intercept((varying - varying.mean(axis=0)) / varying.std(axis=0))
    coefficients = np.zeros(columns.shape[1])
    # Logistic regression. A slight penalty keeps it finite where a level has no events.
    penalty = 1e-3 * np.eye(len(coefficients))
    for _ in range(25):
        mean = expit(columns @ coefficients)
        step = np.linalg.solve((columns.T * mean * (1 - mean)) @ columns + penalty,
                               columns.T @ (shares - mean) - penalty @ coefficients)
        coefficients += step
        if np.abs(step).max() < 1e-6:
            break
    return np.asarray(np.maximum(expit(columns @ coefficients), shares.mean() / 100))


def martingale_residuals(entry: Array, time: Array, event: Array, risk: Array, weights: Array,
                         is_efron: bool) -> Array:
    """Events less expected events, in one stratum. A row is at risk after `entry`, up to `time`."""
    times = np.unique(time[event])
    first, last = (np.searchsorted(times, each, "right") for each in (entry, time))
    size, when = len(times), last[event] - 1
    at_risk = np.cumsum((np.bincount(last, weights * risk, size + 1)
                         - np.bincount(first, weights * risk, size + 1))[::-1])[::-1][1:]
    ties = np.bincount(when, minlength=size)
    # By Efron's rule, tied events leave the risk set a fraction at a time.
    tie = np.repeat(np.arange(size), ties)
    gone = is_efron * (np.arange(len(tie)) - (np.cumsum(ties) - ties)[tie]) / ties[tie]
    jumps = (np.bincount(when, weights[event], size) / ties)[tie] / (
        at_risk[tie] - gone * np.bincount(when, (weights * risk)[event], size)[tie])
    hazard = np.r_[0, np.cumsum(np.bincount(tie, jumps, size))]
    exposed = hazard[last] - hazard[first]
    exposed[event] -= np.bincount(tie, jumps * gone, size)[when]
    return np.asarray(event - risk * exposed)


def cox_scores(entry: Array, time: Array, event: Array, matrix: Array, eta: Array, weights: Array,
               strata: NDArray[np.intp], is_efron: bool) -> Scores:
    """The information of a martingale residual is the chance that its row has an event."""
    score, risk = np.zeros(len(time)), np.exp(eta - eta.mean())
    for rows in np.split(np.argsort(strata), np.cumsum(np.bincount(strata))[:-1]):
        if event[rows].any():
            score[rows] = martingale_residuals(entry[rows], time[rows], event[rows], risk[rows],
                                               weights[rows], is_efron)
    is_absorbed = strata.max() >= MOST_LEVELS_AS_COLUMNS
    if not is_absorbed:
        matrix = np.column_stack([matrix, indicators(strata)])
    scores = Scores(score, with_intercept(matrix), "the log hazard",
                    share_given(matrix, event.astype(float)), linear_predictor=eta)
    return scores.as_derivative() if is_absorbed else scores


def ordinal_scores(y: NDArray[np.intp], matrix: Array, eta: Array, thresholds: Array, law: Any,
                   quantity: str) -> Scores:
    """The likelihood's score along `eta`. `law` has the cdf and pdf of the latent noise."""
    cuts = thresholds - eta[:, None]
    chances = np.maximum(np.diff(law.cdf(cuts), prepend=0, append=1), 1e-300)
    slopes = -np.diff(law.pdf(cuts), prepend=0, append=0)
    own = np.arange(len(y)), y
    information = np.where(chances > 1e-14, slopes**2 / chances, 0).sum(axis=1)
    return Scores(slopes[own] / chances[own], with_intercept(matrix), quantity, information,
                  linear_predictor=eta)


def class_pairs(y: Array, classes: Sequence[object]) -> list[tuple[int, int, NDArray[np.intp]]]:
    """Each two of the classes, and the rows that are in either."""
    return [(first, second, np.flatnonzero((y == first) | (y == second)))
            for first, second in combinations(range(len(classes)), 2)]


def multinomial_scores(y: Array, design: Array, eta: Array, classes: Sequence[str]) -> list[Scores]:
    """Among the rows of any two classes, the model is a logistic regression."""
    parts = []
    for first, second, rows in class_pairs(y, classes):
        log_odds = eta[rows, second] - eta[rows, first]
        parts.append(Scores((y[rows] == second) - expit(log_odds), design[rows],
                            f"the log odds of {classes[second]} against {classes[first]}",
                            expit(log_odds) * expit(-log_odds), linear_predictor=log_odds,
                            rows=rows))
    return parts


def _steadied_gap(gap: Array, share_between: float, parameters: int) -> Array:
    """James and Stein's shrinkage of the gap between two nearby quantiles towards an even one.

    Few rows lie between them, so much of its change is noise, which would make the test timid.
    """
    noise = max(parameters - 1, 0) * gap.mean() ** 2 * (1 - share_between) / share_between
    change = gap - gap.mean()
    return np.asarray(gap - change * (noise / (change @ change) if change @ change > noise else 1))


def _rank_scores(residual: Array, is_on_line: Any, tau: float, design: Array) -> Array:
    """The rows on the fitted line take up what the others leave of the fit's equations."""
    score = np.where(is_on_line, 0, tau - (residual < 0))
    if is_on_line.any() and design.shape[1] > 0:
        rest = np.linalg.lstsq(design[is_on_line].T, -score @ design, rcond=None)[0]
        score[is_on_line] = np.clip(rest, tau - 1, tau)
    return score


def quantile_scores(y: Array, line: Array, tau: float, design: Array,
                    line_at: Callable[[float], Any], response: str) -> Scores:
    """`line_at` gives nearby quantiles, whose distance apart tells the density at this one."""
    residual = y - line
    is_on_line = np.abs(residual) <= 1e-5 * np.median(np.abs(residual)) + 1e-12 * np.abs(y)
    if is_on_line.sum() > 2 * design.shape[1] + len(y) / 50:
        raise UnsupportedModel(
            f"{is_on_line.sum()} values of {response} equal their fitted quantile, and with such "
            "ties a true model would be rejected. Add uniform noise as wide as the response's "
            "rounding, and fit it again")
    # Hall and Sheather's bandwidth.
    normal = NormalDist()
    z = normal.inv_cdf(tau)
    half = (1.96**2 * 1.5 * normal.pdf(z)**2 / (2 * z * z + 1) / len(y)) ** (1 / 3)
    half = min(half, tau / 2, (1 - tau) / 2)
    gap = _steadied_gap(np.broadcast_to(line_at(tau + half) - line_at(tau - half), len(y)),
                        2 * half, design.shape[1])
    # Nearby quantile lines may touch or cross at the edge of the data.
    density = 2 * half / np.maximum(gap, np.median(np.abs(gap)) / 4 or 1)
    name = "median" if tau == 0.5 else f"{tau:g} quantile"
    return Scores(_rank_scores(residual, is_on_line, tau, design), design,
                  f"the {name} of {response}", density, linear_predictor=line)


def _bend_of(column: Array) -> Array:
    """A smooth curve along a column, beyond its line. Along one of two values, that line."""
    _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
    line = column - column.mean()
    if len(counts) <= 2:
        return np.asarray(line * (len(counts) - 1))
    bend = ((np.cumsum(counts) - counts / 2)[places] - len(column) / 2) ** 2
    return np.asarray(bend - bend.mean() - line * (line @ bend) / (line @ line))


def bends_of(design: Array) -> Array:
    bends = [bend for bend in map(_bend_of, design.T) if bend.any()]
    return np.column_stack(bends or [np.ones(len(design))])


def bend_gain(bends: Array, in_score: Array, weights: Any = 1) -> float:
    """The most that is left of any of these bends in the score.

    Random effects, or a row's neighbours, take up the rest of a miss.
    """
    return float(np.max(np.abs((bends * in_score).sum(axis=0)) / (weights * bends**2).sum(axis=0)))


def correlated_scores(residual: Array, design: Array, solve: Callable[[Array], Array],
                      quantity: str, eta: Array) -> Scores:
    """`solve` divides columns by the residual's covariance, up to a constant.

    The score is scaled so that a miss has the same size in it as in the linear predictor.
    """
    bends, width = bends_of(design), 1 + design.shape[1]
    solved = solve(np.column_stack([residual, design, bends]))
    solved = solved[:, :width] / bend_gain(bends, solved[:, width:])
    return Scores(solved[:, 0], design, quantity, derivative=solved[:, 1:], linear_predictor=eta)


def within_levels(columns: Array, effects: Sequence[NDArray[np.intp]], weights: Array) -> Array:
    """What is left of some columns after an intercept for each level of each factor."""
    columns = np.array(columns, float)
    for column in columns.T:
        size = np.abs(column).sum()
        for _ in range(10000):
            before = column.copy()
            for codes in effects:
                means = np.bincount(codes, weights * column) / np.bincount(codes, weights)
                column -= means[codes]
            if len(effects) < 2 or np.abs(column - before).sum() <= 1e-12 * size:
                break
    return columns
