"""`check` for statsmodels. The null model is the fit's own design matrix."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import Column, Columns, column_of, columns_of
from ._errors import DataError, UnsupportedModel
from ._results import TestResult
from ._running import PARTS, Wording, describe_call, holds_values, make_request, named_in
from ._sources import comes_from
from ._statsmodels_kinds import HELD_OUT, MeanModel, mean_model_of
from ._statsmodels_terms import as_python, columns_in, in_order_of
from ._testing import run_test

_MOST_REPEATED_VALUES = 1 << 28
#: Fitted means may differ by this many residual variances in all: a third of a standard error.
_SAME_FIT = 0.1
_CHANGED = "the data frame has changed since the model was fitted to it; fit it again"


class _Rows:
    """The rows of a fit, within the data that it was given."""

    def __init__(self, model: Any) -> None:
        self.used = len(model.endog)
        self.frame: Any = getattr(model.data, "frame", None)
        dropped = getattr(model.data, "missing_row_idx", [])
        self.given = self.used + len(dropped)
        self.places = np.delete(np.arange(self.given), dropped)
        if comes_from(self.frame, "pandas", "DataFrame"):
            self._find_by_label(model.data.row_labels)

    def _find_by_label(self, labels: Any) -> None:
        index = self.frame.index
        if index.is_unique and labels is not None:
            self.given, self.places = len(index), index.get_indexer(labels)
        if len(index) != self.given or (self.places < 0).any() or not (
                labels is None or index[self.places].equals(labels)):
            raise DataError(_CHANGED)

    def restrict(self, columns: list[Column]) -> list[Column]:
        """Takes the fit's rows from columns that have all that were given."""
        if np.array_equal(self.places, np.arange(self.given)):
            return columns
        return [each.take(self.places) if len(each.values) == self.given else each
                for each in columns]


def _formula_of(model: Any) -> str | None:
    formula = getattr(model, "formula", None)
    return " ".join(formula.split()) if isinstance(formula, str) else None


class _Design:
    """The fit as a table: its data's columns, then the response and the design matrix."""

    def __init__(self, model: Any, rows: _Rows) -> None:
        raw = [] if rows.frame is None else rows.restrict(columns_of(rows.frame, "x"))
        available = {column.name for column in raw}
        names = model.endog_names
        sides = [str(names)] if np.ndim(names) == 0 else list(map(str, names))
        left = {name for side in sides for name, _ in columns_in(side, available)}
        self.table = Columns(column for column in raw if column.name not in left)
        [self.response] = self.table.add([column_of(sides[0], model.endog)])
        #: For each column of the design matrix, its name in the table; None for the intercept.
        self.terms: list[str | None] = []
        is_factor: dict[str, bool] = {}
        for label, values in zip(map(str, model.exog_names), model.exog.T):
            if None not in self.terms and np.all(values == 1):
                self.terms.append(None)
                continue
            [name] = self.table.add([Column(label, values)])
            if name != label and label in available - left:
                raise DataError(_CHANGED)
            self.terms.append(name)
            sources = columns_in(label, available)
            # A term made from the response, such as a lag, is searched as it stands.
            if not sources or any(source in left for source, _ in sources):
                sources = [(name, False)]
            for source, in_c in sources:
                is_factor[source] = is_factor.get(source, True) and in_c
        self.predictors = in_order_of(_formula_of(model) or "", is_factor)
        self.factors = [name for name, only_in_c in is_factor.items() if only_in_c]

    def formula(self, offset: str | None) -> str:
        terms = [_core.quote_name(name) for name in self.terms if name is not None]
        terms += [] if offset is None else [f"offset({_core.quote_name(offset)})"]
        terms = ["0", *terms] if None not in self.terms else terms or ["1"]
        return f"{_core.quote_name(self.response)} ~ {' + '.join(terms)}"


def _repeated_rows(counts: NDArray[Any], width: int) -> NDArray[np.intp]:
    """Each row as often as it was observed."""
    if (counts != np.round(counts)).any() or counts.sum() * width > _MOST_REPEATED_VALUES:
        raise UnsupportedModel(
            "freq_weights are tested by repeating rows, and these are not whole numbers or are too "
            "many. If a row is the mean of its observations, fit with var_weights; for 0 and 1, "
            "give successes and failures as two columns")
    rows = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
    # Side by side, the copies of a row would look like serial correlation.
    return np.random.default_rng(0).permutation(rows)


def _require_same_fit(fitted: Any, mean: MeanModel, ours: list[float]) -> None:
    """Catches what no class name shows: a ridge penalty, say, or an optimiser that gave up."""
    model = fitted.model
    theirs = np.asarray(fitted.params, float)
    their_mean, our_mean = model.predict(theirs), model.predict(np.r_[ours, theirs[len(ours):]])
    weights = mean.parts.get("weights", 1) * (1 if mean.counts is None else mean.counts)
    noise = np.mean(weights * (model.endog - our_mean) ** 2)
    if not np.sum(weights * (their_mean - our_mean) ** 2) <= _SAME_FIT * noise:
        raise UnsupportedModel(
            "this fit's coefficients are not the best for its terms: it is penalised or "
            f"constrained, or has not converged. Check a plain fit that has, or {HELD_OUT}")


def _add_part(table: Columns, part: str, values: NDArray[Any]) -> str:
    """Under its name in the user's data, if it is there."""
    column = column_of("row order" if part == "time" else part, values)
    if part == "cluster":
        for known in table.columns:
            if _is_same_grouping(known, column):
                return known.name
    return table.add([column])[0]


def _is_same_grouping(a: Column, b: Column) -> bool:
    if a.levels is None or b.levels is None:
        return a.levels == b.levels and np.array_equal(a.values, b.values)
    if len(a.levels) != len(b.levels) or np.isnan(a.values).any() or np.isnan(b.values).any():
        return False
    codes = {label: code for code, label in enumerate(b.levels)}
    in_b = np.array([codes.get(label, -1) for label in a.levels])
    return np.array_equal(in_b[a.values.astype(np.intp)], b.values)


def check_fit(fitted: Any, options: dict[str, Any]) -> TestResult:
    call = describe_call("check", ["fitted"], options)
    mean = mean_model_of(fitted, options.get("cluster") is not None)
    model = fitted.model
    rows = _Rows(model)
    design = _Design(model, rows)
    table, places = design.table, rows.places

    for part in PARTS:
        if holds_values(part, options.get(part)):
            names = table.add(rows.restrict(columns_of(options[part], part)))
            options[part] = names if part == "predictors" or len(names) != 1 else names[0]
    for part, values in mean.parts.items():
        if options.get(part) is None:
            options[part] = _add_part(table, part, values)
    if options.get("predictors") is None:
        options["predictors"] = design.predictors
    if not options["predictors"]:
        raise DataError("the model has no predictor in which to look; give some as predictors=")
    if design.factors:
        given = options.get("factors") or []
        given = given.split(",") if isinstance(given, str) else given
        options["factors"] = list(dict.fromkeys([*design.factors, *given]))
    if mean.counts is not None:
        needed = {design.response, *design.terms, *named_in(options), *design.factors}
        repeated = _repeated_rows(mean.counts, len(needed))
        table = Columns(each.take(repeated) for each in table.columns if each.name in needed)
        places = places[repeated]
    options.update(formula=design.formula(options.pop("offset", None)), family=mean.family,
                   link=mean.link)

    def review(result: TestResult) -> None:
        found = {each["name"]: each for each in result.coefficients}
        listed = [found["(Intercept)" if name is None else _core.quote_name(name)]
                  for name in design.terms]
        for coefficient, label in zip(listed, model.exog_names):
            coefficient["name"] = str(label)
        has_all_rows = result.n == np.count_nonzero(mean.parts.get("weights", np.ones(rows.used)))
        if mean.has_same_estimate and (has_all_rows or mean.counts is not None):
            _require_same_fit(fitted, mean, [each["estimate"] or 0 for each in listed])
        if "fitted" in result._rendered:
            each_row = result.fitted.copy()
            each_row["row"] = places[each_row["row"]]
            result._rendered["fitted"] = each_row.tobytes()

    wording = Wording(_formula_of(model), rows.given - rows.used, as_python)
    request = replace(make_request(_core.Task.test, table, options, call), wording=wording)
    result = run_test(request, review=review)
    assert isinstance(result, TestResult)
    return result
