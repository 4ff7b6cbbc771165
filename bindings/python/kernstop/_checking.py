"""Tests a model that another package has fitted."""

from typing import Any, Unpack

from ._errors import OptionError, UnsupportedModel
from ._held_out import check_predictions
from ._keywords import Data, TestOptions
from ._results import TestResult
from ._statsmodels_fit import check_fit
from ._statsmodels_kinds import is_from_statsmodels

_FROM_THE_MODEL = ("response", "formula", "null", "adjust", "offset", "predicted")


def _refuse(options: TestOptions, names: tuple[str, ...]) -> None:
    for name in names:
        if options.get(name) is not None:
            raise OptionError(f"check takes {name}= from the model; kernstop.test lets you choose")


def check(model: Any, X: Data = None, y: Data = None, **options: Unpack[TestOptions]) -> TestResult:
    """Tests whether a fitted model misses structure in the mean of its response.

        check(smf.logit("y ~ a + b", frame).fit())
        check(estimator, x_held_out, y_held_out)

    The first tests the form of a statsmodels fit on its own rows: OLS, WLS, GLM, Logit, Probit,
    Poisson, NegativeBinomial, MixedLM or GEE. The design, family, weights, offset, exposure,
    dropped rows and clusters are the fit's.

    The second tests the predictions of any regressor or binary classifier with scikit-learn's
    interface. The rows must be ones that it was not fitted to.

    The options are those of `test`, such as `predictors`, `cluster` and `time`. Raises
    `UnsupportedModel` for a model that cannot be tested correctly.
    """
    _refuse(options, _FROM_THE_MODEL)
    if is_from_statsmodels(model):
        if X is not None or y is not None:
            raise OptionError("a statsmodels fit is checked on its own rows. For held-out rows, "
                              "use kernstop.test(x, y, predicted=fitted.predict(x))")
        _refuse(options, ("family", "link", "weights"))
        return check_fit(model, dict(options))
    if not hasattr(model, "predict"):
        raise UnsupportedModel(f"a {type(model).__name__} is neither a statsmodels fit nor an "
                               "estimator with predict(). For any model's held-out predictions, "
                               "use kernstop.test(x, y, predicted=...)")
    if X is None or y is None:
        raise OptionError("an estimator is checked on rows that it was not fitted to: "
                          "check(estimator, x_held_out, y_held_out)")
    return check_predictions(model, X, y, dict(options))
