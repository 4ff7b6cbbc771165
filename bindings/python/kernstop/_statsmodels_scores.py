"""The models of statsmodels that are tested through their own scores."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ._score_formulas import (MOST_LEVELS_AS_COLUMNS, Array, Scores, bend_gain, bends_of, codes_of,
                              correlated_scores, cox_scores, mean_in_words, mean_scores,
                              multinomial_scores, ordinal_scores, quantile_scores, share_given)
from ._scores import Reading
from ._statsmodels_kinds import offset_of


def _mixed(fitted: Any, response: str) -> Reading:
    model = fitted.model
    eta = model.exog @ np.asarray(fitted.fe_params)
    values, vectors = np.linalg.eigh(np.asarray(fitted.cov_re))
    root = vectors * np.sqrt(np.maximum(values, 0))

    def solve(columns: Array) -> Array:
        for place, label in enumerate(model.group_labels):
            rows = model.row_indices[label]
            own = [] if model.k_re == 0 else [model.exog_re[rows] @ root]
            for matrices, variance in zip(model.exog_vc.mats, fitted.vcomp):
                matrix = matrices[place]
                own.append(np.sqrt(variance) * getattr(matrix, "toarray", lambda: matrix)())
            effects = np.column_stack(own)
            inner = effects.T @ effects + fitted.scale * np.eye(effects.shape[1])
            columns[rows] -= effects @ np.linalg.solve(inner, effects.T @ columns[rows])
        return columns

    scores = correlated_scores(model.endog - eta, model.exog, solve,
                               f"the mean of {response} given the random effects", eta)
    return Reading([scores], {"cluster": np.asarray(model.groups)})


def _gee(fitted: Any, response: str) -> Reading:
    model, family = fitted.model, fitted.model.family
    eta = model.exog @ np.asarray(fitted.params) + offset_of(model)
    mean, slope = family.link.inverse(eta), family.link.inverse_deriv(eta)
    spread = np.sqrt(family.variance(mean))
    weights = np.ones(len(eta)) if model.weights is None else np.asarray(model.weights, float)

    def solve(columns: Array) -> Array:
        columns = columns * (slope * weights)[:, None]
        for place, label in enumerate(model.group_labels):
            rows = model.group_indices[label]
            [columns[rows]] = model.cov_struct.covariance_matrix_solve(
                mean[rows], place, spread[rows], [columns[rows]])
        return np.asarray(columns * slope[:, None])

    scores = correlated_scores((model.endog - mean) / slope, model.exog, solve,
                               mean_in_words(response, type(family.link).__name__.lower()), eta)
    return Reading([scores], {"cluster": np.asarray(model.groups)})


def _gls(fitted: Any, response: str) -> Reading:
    """Each row's error of prediction from the earlier rows, which is taken as independent."""
    model = fitted.model
    eta = model.exog @ np.asarray(fitted.params)
    residual, design = model.whiten(model.endog - eta), model.whiten(model.exog)
    # An autoregression cannot whiten its first rows.
    rows = np.arange(len(eta) - len(residual), len(eta))
    whitening = np.ones(len(rows)) if model.cholsigmainv is None else model.cholsigmainv
    own_weight = (whitening if whitening.ndim == 1 else np.diag(whitening))[:, None]
    bends = bends_of(model.exog)
    gain = bend_gain(bends[rows], own_weight * model.whiten(bends), own_weight**2)
    scores = Scores(own_weight[:, 0] * residual, design / own_weight, mean_in_words(response),
                    gain * own_weight[:, 0]**2, linear_predictor=eta[rows], rows=rows)
    if not np.allclose(scores.design, model.exog[rows]):
        # The plain columns are in the design too, or a term that the model has could be advised.
        scores = replace(scores, design=np.column_stack([scores.design, model.exog[rows]]),
                         quantity=f"{scores.quantity} given its correlation")
    return Reading([scores], equations=design * residual[:, None])


def _multinomial(fitted: Any, response: str) -> Reading:
    model, params = fitted.model, np.asarray(fitted.params)
    eta = np.column_stack([np.zeros(len(model.exog)), model.exog @ params])
    names = [str(model._ynames_map[k]) for k in range(model.J)]
    classes = [name.removeprefix(f"{response}[").removesuffix("]")
               if name.startswith(f"{response}[") else name for name in names]
    return Reading(multinomial_scores(model.endog, model.exog, eta, classes),
                   equations=model.score_obs(params.ravel("F")))


def _ordered(fitted: Any, response: str) -> Reading:
    model, params = fitted.model, np.asarray(fitted.params)
    eta = model.exog @ params[:model.k_vars] + offset_of(model)
    scale = {"logistic": "log odds", "norm": "probit"}.get(model.distr.name, "latent score")
    return Reading([ordinal_scores(model.endog, model.exog, eta,
                                   model.transform_threshold_params(params)[1:-1], model.distr,
                                   f"the {scale} of a higher {response}")])


def _quantile(fitted: Any, response: str) -> Reading:
    model = fitted.model

    def line_at(tau: float) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return type(model)(model.endog, model.exog).fit(tau, max_iter=30).fittedvalues

    scores = quantile_scores(model.endog, model.exog @ np.asarray(fitted.params), fitted.q,
                             model.exog, line_at, response)
    # The rows on the line, one for each coefficient, take up what is left of the equations.
    return Reading([scores], slack=1 + model.exog.shape[1] / min(fitted.q, 1 - fitted.q))


def _robust(fitted: Any, response: str) -> Reading:
    model = fitted.model
    eta = model.exog @ np.asarray(fitted.params)
    residual = (model.endog - eta) / fitted.scale
    slope = np.asarray(model.M.psi_deriv(residual), float)
    shape = share_given(model.exog, np.clip(slope, 0, 1))
    return Reading([Scores(fitted.scale * model.M.psi(residual), model.exog,
                           f"the robust centre of {response}", shape * slope.mean() / shape.mean(),
                           linear_predictor=eta)])


def _cox(fitted: Any, response: str) -> Reading:
    model, size = fitted.model, len(fitted.model.endog)
    # Here a row is at risk at the very time that it enters.
    entry = np.full(size, -np.inf) if model.entry is None else np.nextafter(model.entry, -np.inf)
    strata = np.zeros(size, np.intp) if model.strata is None else codes_of(model.strata)
    scores = cox_scores(entry, model.endog, np.asarray(model.status) == 1, model.exog,
                        model.exog @ np.asarray(fitted.params) + offset_of(model), np.ones(size),
                        strata, model.ties == "efron")
    groups = {} if getattr(model, "groups", None) is None else {"cluster": np.asarray(model.groups)}
    return Reading([scores], groups | ({"strata": strata} if strata.max() >= MOST_LEVELS_AS_COLUMNS
                                       else {}))


def _zero_columns(model: Any, zero_matrix: Array) -> dict[str, Array]:
    """Those that the count part lacks. Each part names bare arrays from x1, so names can clash."""
    names = list(map(str, model.exog_names))
    columns = {}
    for name, column in zip(names, zero_matrix.T):
        if not any(np.array_equal(column, other) for other in model.exog.T):
            plain = name.removeprefix("inflate_")
            columns[name if plain in names else plain] = column
    return columns


def _slope_along(predict: Callable[[Array], Array], params: Array, start: int,
                 matrix: Array) -> Array:
    """The derivative along the linear predictor of `matrix`, whose parameters begin at `start`."""
    sizes = np.maximum(np.abs(matrix).max(axis=0), 1e-300)
    steps = 1e-5 * np.eye(len(params))[start:start + len(sizes)] / sizes[:, None]
    changes = np.column_stack([predict(params + step) - predict(params - step)
                               for step in steps]) / 2e-5
    scaled = matrix / sizes
    return np.asarray((changes * scaled).sum(axis=1) / np.maximum((scaled**2).sum(axis=1), 1e-300))


def _zero_inflated(fitted: Any, response: str) -> Reading:
    """A zero may come from either part, so the two are tested together, through the mean."""
    model, params = fitted.model, np.asarray(fitted.params)
    zero_matrix = np.asarray(model.exog_infl, float)
    first = zero_matrix.shape[1]
    slope = _slope_along(model.predict, params, first, model.exog)
    ratio = _slope_along(model.predict, params, 0, zero_matrix) / np.where(slope > 0, slope, np.inf)
    eta = model.exog @ params[first:first + model.exog.shape[1]] + offset_of(model)
    scores = mean_scores(model.endog, model.predict(params), slope,
                         model.predict(params, which="var"),
                         np.column_stack([model.exog, zero_matrix * ratio[:, None]]),
                         f"the count part's log mean of {response}", eta)
    return Reading([scores], equations=model.score_obs(params),
                   predictors=_zero_columns(model, zero_matrix))


def _hurdle(fitted: Any, response: str) -> Reading:
    """The likelihood is that of the counts above 0, times that of which rows are above 0."""
    model, params = fitted.model, np.asarray(fitted.params)
    y, width = model.endog, model.exog.shape[1]
    first = width + model.k_extra1

    def part(which: str, start: int, rows: Array, y: Array, variance: Array,
             quantity: str) -> Scores:
        def predict(params: Array) -> Array:
            return np.asarray(model.predict(params, which=which))

        design, slope = model.exog[rows], _slope_along(predict, params, start, model.exog)
        return replace(mean_scores(y[rows], predict(params)[rows], slope[rows],
                                   np.maximum(variance[rows], np.finfo(float).eps), design,
                                   quantity, design @ params[start:start + width]), rows=rows)

    mean, variance, chance = (model.predict(params, which=each)
                              for each in ("mean", "var", "prob-main"))
    above = np.flatnonzero(y > 0)
    counts = part("mean-nonzero", first, above, y, (variance + mean**2) / chance
                  - (mean / chance)**2, f"the count part's log mean of {response}")
    zeros = part("prob-main", 0, np.arange(len(y)), y > 0, chance * (1 - chance),
                 f"the zero part's linear predictor of {response} > 0")
    of_counts = np.zeros((len(y), len(params) - first))
    of_counts[above] = model.model2.score_obs(params[first:])
    return Reading([counts, zeros],
                   equations=np.column_stack([model.model1.score_obs(params[:first]), of_counts]))


def _beta(fitted: Any, response: str) -> Reading:
    model, params = fitted.model, np.asarray(fitted.params)
    width = model.exog.shape[1]
    eta = model.exog @ params[:width]
    mean = model.link.inverse(eta)
    precision = model.link_precision.inverse(model.exog_precision @ params[width:])
    quantity = f"the {type(model.link).__name__.lower()} of the mean of {response}"
    scores = mean_scores(model.endog, mean, model.link.inverse_deriv(eta),
                         mean * (1 - mean) / (1 + precision), model.exog, quantity, eta)
    return Reading([scores], equations=model.score_obs(params))


_READERS: dict[str, Callable[[Any, str], Reading]] = {
    "MixedLM": _mixed, "GEE": _gee, "GLS": _gls, "GLSAR": _gls, "MNLogit": _multinomial,
    "OrderedModel": _ordered, "QuantReg": _quantile, "RLM": _robust, "PHReg": _cox,
    "ZeroInflatedPoisson": _zero_inflated, "ZeroInflatedNegativeBinomialP": _zero_inflated,
    "ZeroInflatedGeneralizedPoisson": _zero_inflated, "HurdleCountModel": _hurdle,
    "BetaModel": _beta}


def reader_of(model: Any, class_name: str) -> Callable[[Any, str], Reading] | None:
    """None for a model that the library can fit itself, or that cannot be tested."""
    if class_name == "GEE" and type(model.cov_struct).__name__ == "Independence":
        return None
    return _READERS.get(class_name)
