"""What each of statsmodels' models is in kernstop's terms, or why it cannot be tested."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import UnsupportedModel
from ._sources import comes_from

HELD_OUT = "test its predictions on held-out rows, with kernstop.test(x, y, predicted=...)"

_FAMILIES = {"Gaussian": "gaussian", "Binomial": "binomial", "Poisson": "poisson", "Gamma": "gamma",
             "InverseGaussian": "tweedie:3"}
_LINKS = {"Logit": "logit", "Probit": "probit", "CLogLog": "cloglog", "Cauchy": "cauchit",
          "Log": "log"}
_POWER_LINKS = {1: "identity", 0.5: "sqrt", -1: "inverse", -2: "1/mu^2"}
_DISCRETE = {"Logit": ("binomial", "logit"), "Probit": ("binomial", "probit"),
             "Poisson": ("poisson", "log")}

_CORRELATED = ("has correlated noise that only its own matrix describes. Check the OLS fit of the "
               "same terms, with cluster= or time=")
_NOT_A_MEAN = "does not estimate the mean, which is what is tested. Check the OLS fit of its terms"
_CATEGORIES = ("has more than two outcomes. Check a Logit fit for each outcome against the rest, "
               "or against one other")
_ADVICE = {"GLS": _CORRELATED, "GLSAR": _CORRELATED, "RLM": _NOT_A_MEAN, "QuantReg": _NOT_A_MEAN,
           "MNLogit": _CATEGORIES, "OrderedModel": _CATEGORIES, "NominalGEE": _CATEGORIES,
           "OrdinalGEE": _CATEGORIES}


@dataclass
class MeanModel:
    """All of a fit but its design. Each array has a value for each row that the fit used."""

    family: str = "gaussian"
    link: str | None = None
    parts: dict[str, NDArray[Any]] = field(default_factory=dict)
    #: How many observations each row stands for.
    counts: NDArray[Any] | None = None
    #: Whether the fit's coefficients should be those that kernstop finds, by the same likelihood.
    has_same_estimate: bool = True


def is_from_statsmodels(value: object) -> bool:
    return _class_name(value) is not None


def _class_name(value: object) -> str | None:
    """The nearest of its classes that statsmodels defines."""
    return next((each.__name__ for each in type(value).__mro__
                 if each.__module__.startswith("statsmodels.")), None)


def _link_of(link: Any) -> str:
    names = {name.lower(): ours for name, ours in _LINKS.items()}
    # A subclass may be any function, so only statsmodels' own classes are known by name.
    if type(link).__module__.startswith("statsmodels."):
        if ours := names.get(type(link).__name__.lower()):
            return ours
        if comes_from(link, "statsmodels", "Power") and link.power in _POWER_LINKS:
            return _POWER_LINKS[link.power]
    advice = ("fit 1 - y with the CLogLog link, which is the same model"
              if type(link).__name__.lower() == "loglog" else HELD_OUT)
    raise UnsupportedModel(f"kernstop has no {type(link).__name__} link. Instead, {advice}")


def _family_of(family: Any) -> str:
    name = type(family).__name__
    if name == "NegativeBinomial":
        return f"negative-binomial:{1 / float(family.alpha)!r}"
    if name == "Tweedie":
        return f"tweedie:{float(family.var_power)!r}" if family.var_power != 0 else "gaussian"
    if name not in _FAMILIES:
        raise UnsupportedModel(f"kernstop has no {name} family. Instead, {HELD_OUT}")
    return _FAMILIES[name]


def _negative_binomial(model: Any) -> MeanModel:
    form = getattr(model, "loglike_method", None) or f"nb{model.parameterization}"
    if form == "nb2":
        return MeanModel("negative-binomial", "log")
    if form == "geometric":
        return MeanModel("negative-binomial:1", "log")
    # NB1's variance is a multiple of its mean, and the test allows for any multiple.
    return MeanModel("poisson", "log", has_same_estimate=False)


def _unless_all(values: Any, default: float) -> NDArray[Any] | None:
    return None if values is None or np.all(values == default) else np.asarray(values)


def _kind_of(model: Any) -> tuple[MeanModel, Any]:
    """The mean model, and its precision weights."""
    name = _class_name(model) or ""
    if name in ("OLS", "WLS"):
        return MeanModel(), model.weights
    if name in _DISCRETE:
        return MeanModel(*_DISCRETE[name]), None
    if name in ("NegativeBinomial", "NegativeBinomialP"):
        return _negative_binomial(model), None
    if name == "MixedLM":
        return MeanModel(parts={"cluster": model.groups}, has_same_estimate=False), None
    if name in ("GLM", "GEE"):
        mean = MeanModel(_family_of(model.family), _link_of(model.family.link))
        if name == "GEE":
            mean.parts["cluster"], mean.has_same_estimate = model.groups, False
            return mean, model.weights
        mean.counts = _unless_all(model.freq_weights, 1)
        return mean, model.var_weights * model.n_trials
    advice = _ADVICE.get(name, f"is not a model that check knows. Instead, {HELD_OUT}")
    raise UnsupportedModel(f"{name} {advice}")


def _require_plain_fit(fitted: Any) -> None:
    results = getattr(fitted, "_results", fitted)
    model = getattr(results, "model", None)
    if model is None or not hasattr(results, "params"):
        raise UnsupportedModel(f"this {type(fitted).__name__} is not a fit; give check what "
                               ".fit() returns")
    is_penalised = (any(comes_from(results, "statsmodels", name) for name in (
        "RegularizedResults", "L1BinaryResults", "L1CountResults"))
        or comes_from(model, "statsmodels", "PenalizedMixin"))
    if is_penalised:
        raise UnsupportedModel("a penalised fit leaves part of its own terms in the residuals, "
                               "which would be found as a miss. Check the fit without the penalty, "
                               f"or {HELD_OUT}")
    if any(getattr(*each, None) is not None
           for each in [(results, "constraints"), (model, "constraint")]):
        raise UnsupportedModel("the test would not keep this fit's constraints. Write them into "
                               f"the formula or an offset, or {HELD_OUT}")
    if getattr(model, "endog", None) is None:
        raise UnsupportedModel("this fit's data were removed; fit it again")


def _dependence_of(fitted: Any, rows: int) -> dict[str, NDArray[Any]]:
    """What the covariance of the coefficients says of the noise."""
    kind = str(getattr(fitted, "cov_type", "")).lower()
    given = getattr(fitted, "cov_kwds", None) or {}
    order = np.arange(rows)
    if kind == "hac":
        return {"time": order}
    if kind in ("hac-panel", "nw-panel"):
        # A new series starts wherever the group changes, or else wherever time goes back.
        by_group = given.get("groups") is not None
        marks = np.asarray(given["groups" if by_group else "time"])
        starts = marks[1:] != marks[:-1] if by_group else marks[1:] < marks[:-1]
        return {"cluster": np.concatenate([[0], np.cumsum(starts)]), "time": order}
    if kind.startswith("cluster"):
        groups = np.asarray(given["groups"]).squeeze()
        if groups.ndim == 1:
            return {"cluster": groups}
    elif kind not in ("hac-groupsum", "nw-groupsum"):
        return {}
    raise UnsupportedModel("this fit's covariance lets rows be correlated in two ways at once, and "
                           "the test allows one. Give cluster= any groups that hold both")


def mean_model_of(fitted: Any, has_own_dependence: bool) -> MeanModel:
    """With `has_own_dependence`, the caller says how rows are correlated."""
    _require_plain_fit(fitted)
    model = fitted.model
    mean, weights = _kind_of(model)
    rows = len(model.endog)
    if has_own_dependence:
        mean.parts.clear()
    elif not mean.parts:
        mean.parts.update(_dependence_of(fitted, rows))
    # statsmodels holds an exposure as its logarithm.
    offsets = [getattr(model, name, None) for name in ("offset", "exposure")]
    offset = sum(np.asarray(each, float) for each in offsets if each is not None)
    for name, values in [("weights", _unless_all(weights, 1)), ("offset", _unless_all(offset, 0))]:
        if values is not None:
            mean.parts[name] = np.broadcast_to(values, rows)
    return mean
