"""Ways in which a fit, or its data, could be taken for something else."""

from decimal import Decimal

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from agreement import assert_same_test

import kernstop

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning",
                                        "ignore:The inplace keyword", "ignore::kernstop.Note")


@pytest.mark.parametrize("kind", ["freq_weights", "var_weights"])
def test_binomial_weights_are_counts_or_trials(kind, frame):
    def check(formula, weights):
        return kernstop.check(smf.glm(formula, frame, family=sm.families.Binomial(),
                                      **{kind: weights}).fit(), solver="exact")

    frame = frame[:120].assign(trials=frame["count"] + frame.k)
    expanded = kernstop.test("ill ~ a", frame.loc[frame.index.repeat(frame.k)], family="binomial",
                             solver="exact")
    assert check("ill ~ a", frame.k).log10_p == pytest.approx(expanded.log10_p, rel=1e-6)
    assert_same_test(check("I(count / trials) ~ a", frame.trials),
                     kernstop.test("cbind(count, k) ~ a", frame, family="binomial", solver="exact"),
                     1e-6)


@pytest.mark.parametrize("fit", [lambda f: smf.ols("np.log(cost) ~ np.log(a)", f).fit(),
                                 lambda f: smf.rlm("np.log(cost) ~ np.log(a)", f).fit()])
@pytest.mark.parametrize("change", [
    lambda f: f.sort_values("cost", inplace=True, ignore_index=True),
    lambda f: f.update({"a": f.b}), lambda f: f.update({"cost": f.w})])
def test_a_changed_frame_under_transformed_terms(fit, change, frame):
    fitted = fit(frame)
    kernstop.check(fitted)
    change(frame)
    with pytest.raises(kernstop.DataError, match="has changed"):
        kernstop.check(fitted)


def test_arrays_that_were_overwritten(frame):
    y, x = frame.y.to_numpy().copy(), sm.add_constant(frame.a.to_numpy())
    fitted = sm.RLM(y, x).fit()
    y += x[:, 1]
    with pytest.raises(kernstop.UnsupportedModel, match="data have changed"):
        kernstop.check(fitted)


def test_values_in_another_order(frame):
    fitted = smf.ols("y ~ a", frame).fit()
    expected, before = kernstop.check(fitted, cluster="id"), frame.id.to_numpy()
    assert_same_test(kernstop.check(fitted, cluster=frame.id.sort_values()), expected)
    frame.sort_values("b", inplace=True)
    assert_same_test(kernstop.check(fitted, cluster=frame.id), expected)
    with pytest.raises(kernstop.DataError, match="name a column"):
        kernstop.check(fitted, cluster=before)


def test_a_method_hides_no_column(frame):
    frame["c"] = frame.a - 1
    assert_same_test(kernstop.check(smf.ols("y ~ c.abs() + b", frame).fit()),
                     kernstop.test("y ~ abs(c) + b", frame), 1e-6)


def test_decimal_keys_stay_apart(frame):
    keys = [Decimal("1234567890123456000") + int(label[1:]) for label in frame.id]
    assert_same_test(kernstop.test("y ~ a", frame, cluster=keys),
                     kernstop.test("y ~ a", frame, cluster="id"))


def test_clusters_must_hold_the_groups_of_a_mixed_model(frame):
    fitted = smf.mixedlm("y ~ a", frame.assign(y=frame.y + frame.id.str.len()), groups="id").fit()
    with pytest.raises(kernstop.UnsupportedModel, match="must lie in one cluster"):
        kernstop.check(fitted, cluster=np.arange(240) // 2)
    assert kernstop.check(fitted).clusters == 40
    assert kernstop.check(fitted, cluster=frame.id.str[1:].astype(int) // 2).clusters == 20


def test_both_parts_of_a_zero_inflated_fit_to_arrays_are_searched():
    random = np.random.default_rng(1)
    a, b = random.uniform(-2, 2, size=(2, 600))
    y = random.poisson(np.exp(0.5 + a * a / 3)) * (random.logistic(size=600) > b - 1)
    fitted = sm.ZeroInflatedPoisson(y, sm.add_constant(a), sm.add_constant(b)).fit(disp=0)
    found = kernstop.check(fitted).to_dict()
    assert found["predictors"] == ["x1", "inflate_x1"]
    assert found["terms"][0]["predictors"] == ["x1"]
