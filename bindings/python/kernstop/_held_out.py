"""`check` for estimators with scikit-learn's interface."""

import re
from typing import Any

import numpy as np

from . import _core
from ._columns import Column, columns_of, table_of
from ._errors import DataError, UnsupportedModel, warn
from ._results import Missed, TestResult
from ._running import default_predictors, describe_call, make_request
from ._testing import run_test

#: As scikit-learn, LightGBM and XGBoost name them.
_QUANTILE_LOSSES = ("quantile", "absolute_error", "l1", "mae", "regression_l1", "reg:quantileerror",
                    "reg:absoluteerror")

Notes = list[tuple[str, str]]


def _last_step(estimator: Any) -> Any:
    while True:
        if hasattr(estimator, "steps"):
            estimator = estimator.steps[-1][1]
        elif hasattr(estimator, "best_estimator_"):
            estimator = estimator.best_estimator_
        else:
            return estimator


def _kind_of(estimator: Any) -> str | None:
    try:
        kind = estimator.__sklearn_tags__().estimator_type
    except AttributeError:
        kind = getattr(estimator, "_estimator_type", None)
    return kind or ("classifier" if hasattr(estimator, "classes_") else None)


def _one_column(values: Any, stem: str, what: str) -> Column:
    columns = columns_of(values, stem)
    if len(columns) != 1:
        raise UnsupportedModel(f"there are {len(columns)} {what}. Check one at a time, with "
                               "kernstop.test(x, y[:, j], predicted=predictions[:, j])")
    return columns[0]


def _note_quantile(estimator: Any) -> Notes:
    last = _last_step(estimator)
    losses = [getattr(last, name, None) for name in ("loss", "criterion", "objective")]
    if type(last).__name__ != "QuantileRegressor" and not any(
            isinstance(loss, str) and loss in _QUANTILE_LOSSES for loss in losses):
        return []
    return [("predicts_quantile", f"this {type(last).__name__} predicts a quantile, and the test "
             "is of the mean, so it may be rejected although it is right")]


def _predict_chance(estimator: Any, x: Any, y: Any, name: str) -> tuple[Column, Column]:
    """The chance of the second class, and whether each row is in it."""
    if not hasattr(estimator, "predict_proba"):
        raise UnsupportedModel(f"this {type(_last_step(estimator)).__name__} has no probabilities "
                               "to test. Wrap it in sklearn.calibration.CalibratedClassifierCV")
    chances = np.asarray(estimator.predict_proba(x))
    if chances.ndim != 2 or chances.shape[1] != 2:
        raise UnsupportedModel(
            "only a classifier of two classes can be checked. For one class against the rest, use "
            'kernstop.test(x, y == label, predicted=probabilities[:, j], family="binomial")')
    first, second = np.asarray(estimator.classes_).tolist()
    labels = np.asarray(y).ravel()
    is_known = ~np.isnan(_one_column(y, "y", "responses").values)
    labels = labels[is_known]
    if (strange := labels[(labels != first) & (labels != second)]).size > 0:
        raise DataError(f"y holds {strange[:1].tolist()[0]!r}, but the classifier's classes are "
                        f"{first!r} and {second!r}")
    outcome = np.full(len(is_known), np.nan)
    outcome[is_known] = labels == second
    is_indicator = (first, second) == (0, 1)
    return (Column("predicted", chances[:, 1]),
            Column(name if is_indicator else f"{name} == {second!r}", outcome))


def _note_certainty(chance: Column, outcome: Column) -> Notes:
    """A forest is often unanimous, and where it is also wrong Pearson's error has no bound."""
    wrong = np.count_nonzero(np.abs(chance.values - outcome.values) == 1)
    if wrong == 0:
        return []
    return [("false_certainty",
             f"in {wrong} of the rows the true class was given probability 0, which swamps the "
             'Pearson error; family="gaussian" measures the Brier score instead')]


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.0995 else f"{float(f'{100 * share:.2g}'):g}%"


def _gain_in_words(result: TestResult, missed: Missed) -> str:
    error = "mean squared error" if result.family == "gaussian" else "mean squared Pearson error"
    if result.p_value >= 0.05:
        return f"none was found in the {error} on these rows"
    bound = (f"and at least {_percent(missed.share_lower)}" if missed.share_lower > 0
             else "though it could be far less")
    return f"about {_percent(missed.share)} of the {error} on these rows, {bound}"


def _lead_with_gain(result: TestResult) -> None:
    """Opens the text with what someone who predicts asks first: how much, and where."""
    if result.missed is None:
        return
    # The library's text is labelled paragraphs. Its terms are for a formula, and there is none.
    text = result._rendered["text"]
    where = re.search(r"^Where:.*\n(?: .*\n)*", text, re.MULTILINE)
    places = [f"{' with '.join(map(_shown, term.predictors)) or 'the prediction itself'} "
              f"({_percent(term.share)})" for term in result.terms or []]
    lead = f"To gain:     {_gain_in_words(result, result.missed)}\n"
    if where is not None:
        lead += f"Where:       {', '.join(places)}\n" if places else where[0]
        text = text[:where.start()] + text[where.end():]
    result._rendered["text"] = lead + text


def _shown(name: str) -> str:
    return name if name.isprintable() else repr(name)


def check_predictions(estimator: Any, x: Any, y: Any, options: dict[str, Any]) -> TestResult:
    call = describe_call("check", ["estimator", "X", "y"], options)
    kind = _kind_of(estimator)
    if kind not in (None, "regressor", "classifier"):
        raise UnsupportedModel(f"a {type(estimator).__name__} is neither a regressor nor a "
                               "classifier, so it predicts no mean to test")
    response = _one_column(y, "y", "responses")
    if kind == "classifier":
        predicted, response = _predict_chance(estimator, x, y, response.name)
        options["family"] = options.get("family") or "binomial"
    else:
        predicted = _one_column(np.asarray(estimator.predict(x)), "predicted", "outputs")
    table = table_of(x)
    if options.get("predictors") is None:
        options["predictors"] = default_predictors(table, options)
    options["response"] = table.add([response], y)
    [options["predicted"]] = table.add([predicted])
    if kind != "classifier":
        notes = _note_quantile(estimator)
    else:
        notes = [] if options["family"] == "gaussian" else _note_certainty(predicted, response)

    def review(result: TestResult) -> None:
        for code, text in notes:
            result.notes.append(text)
            result.note_codes.append(code)
        cautions = "".join(f"Caution:     {text}.\n" for _, text in notes)
        result._rendered["text"] = cautions + result._rendered["text"]
        _lead_with_gain(result)
        if not options.get("quiet"):
            warn(notes)

    result = run_test(make_request(_core.Task.test, table, options, call), review=review)
    assert isinstance(result, TestResult)
    return result
