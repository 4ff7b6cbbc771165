"""Results, notes and errors."""

import base64
import io
import json
import pickle
import re
import warnings
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pytest
from agreement import python
from matplotlib.figure import Figure

import kernstop


@pytest.fixture(scope="module")
def result(bent):
    return kernstop.test("y ~ a + `<b>$_$` + c", bent.rename(columns={"b": "<b>$_$"}))


def test_attributes_are_the_keys(result):
    fields = result.to_dict()
    assert result.sigma == fields["sigma"] and "sigma" in dir(result)
    assert [vars(term) for term in result.terms] == fields["terms"]
    assert vars(result.missed) == fields["missed"]
    assert not hasattr(result, "pvalue")


def test_a_notebook_gets_text_and_a_chart(result):
    page = result._repr_html_()
    assert "Verdict:" in page and "&lt;b&gt;" in page and "<b>" not in page
    chart = ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]*)', page)[1]))
    assert chart.tag.endswith("svg")


def test_plot_draws_the_terms(result):
    figure = result.plot(Figure())
    figure.savefig(io.BytesIO())
    [curve] = [axes for axes in figure.axes if axes.get_title() == "I(a^2)"]
    x, y = curve.lines[-1].get_data()
    assert np.corrcoef(y, np.square(x))[0, 1] > 0.95
    [heat] = [axes for axes in figure.axes if axes.get_ylabel() == "c"]
    cells = heat.collections[0].get_array()
    assert cells[:3, :3].mean() > 0 > cells[:3, -3:].mean()


def test_plot_draws_just_the_numbers_of_to_dict(result):
    charts = json.loads(json.dumps(result.to_dict()))["charts"]
    assert charts == result.charts
    plotted = [chart for chart in charts if not chart["is_detail"]]
    assert [chart["kind"] for chart in plotted] == ["term", "term", "spread", "spread", "qq"]
    for axes, chart in zip(result.plot(Figure()).axes, plotted):
        assert axes.get_ylim() == (chart["y"]["least"], chart["y"]["most"])
        assert [text.get_text() for text in axes.get_legend().get_texts()] == [
            key["label"] for key in chart["legend"]]
        dots = chart["layers"][-1]
        assert axes.collections[-1].get_offsets().T.tolist() == [dots["x"], dots["y"]]


def test_which_chooses_the_charts(result):
    figure = result.plot(Figure(), which=["qq", 0, "spectrum"])
    assert [axes.get_title() for axes in figure.axes[:3]] == [
        "Q-Q plot against the normal law", result.charts[0]["title"], "Spectrum"]
    with pytest.raises(kernstop.OptionError, match="'term', 'spread', 'qq'"):
        result.plot(which="quantiles")


def test_every_result_plots(frame):
    for result, panels in [(kernstop.test("y ~ g + day", frame, kernel="gaussian"), 4),
                           (kernstop.spectrum(frame.a), 1),
                           (kernstop.compare(frame.a, frame.y, kernel="gaussian", ranks=[4]), 1)]:
        figure = result.plot()
        figure.savefig(io.BytesIO())
        assert len(figure.axes) == panels and all(axes.has_data() for axes in figure.axes)


def test_a_result_pickles_with_its_report(result, tmp_path):
    copy = pickle.loads(pickle.dumps(result))
    copy.save_report(tmp_path / "where.html")
    page = (tmp_path / "where.html").read_text()
    assert copy.to_dict() == result.to_dict() and "<svg" in page and "kernstop.test(" in page
    with pytest.raises(kernstop.ResourceError):
        result.save_report(tmp_path / "no" / "folder.html")


def test_a_report_that_cannot_be_written_is_refused_before_a_stream_is_read(frame, tmp_path):
    stream = pa.table(frame).to_reader()
    with pytest.raises(kernstop.ResourceError):
        kernstop.test("y ~ a", stream, report=tmp_path / "no" / "folder.html")
    assert kernstop.test("y ~ a", stream, report=tmp_path / "where.html").n == len(frame)
    assert "<svg" in (tmp_path / "where.html").read_text()


def test_charts_of_large_data_wait_until_they_are_wanted(tmp_path):
    random = np.random.default_rng(5)
    x, y = random.random((2, 60_000))
    first, second = (kernstop.test(x, y, kernel="gaussian") for _ in range(2))
    with pytest.raises(kernstop.OptionError, match="charts=True"):
        pickle.loads(pickle.dumps(first)).plot()
    assert first.to_dict()["charts"] is None
    first.save_report(tmp_path / "where.html")
    assert first.to_dict()["charts"][0]["kind"] == "profile"
    assert "<svg" in (tmp_path / "where.html").read_text()
    y += x
    with pytest.raises(kernstop.DataError, match="have changed"):
        second.plot()


def test_notes_are_warnings_from_the_callers_line(frame):
    effects = dict(zip(frame.id.unique(), np.random.default_rng(6).normal(0, 2, 40)))
    frame["y"] += frame.id.map(effects)
    with pytest.warns(kernstop.Note, match='cluster="id"') as caught:
        kernstop.test("y ~ a + b + g", frame)
    assert [(each.filename, each.message.code) for each in caught] == [(__file__, "clustered_rows")]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert kernstop.test("y ~ a + b + g", frame, quiet=True).note_codes == ["clustered_rows"]


@pytest.mark.parametrize("options, message", [
    ({"maxrank": 3}, "no option 'maxrank'; the nearest is max_rank="),
    ({"max_rank": -1}, "max_rank= is '-1'"),
    ({"null": "linear"}, "leave out null="),
    ({"family": object()}, "family= is .* text or a number"),
    ({"cluster": 3}, "cluster= is 3; it must be a column's name"),
    ({"delimiter": ";"}, "delimiter= is for files"),
    ({"fail_below": 5}, "fail_below= is 5"),
    ({"fail_above": 0.1, "kernel": "gaussian"}, "fail_above= needs the size of the miss"),
])
def test_bad_options_are_spelled_as_keywords(options, message, frame):
    with pytest.raises(kernstop.OptionError, match=message):
        kernstop.test("y ~ a", frame, **options)


def test_errors_have_codes_and_pickle(frame):
    with pytest.raises(ValueError) as caught:
        kernstop.test("y ~ a", frame, family="poisson")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (type(error), error.code) == (kernstop.DataError, "outside_family")


def test_gates(bent):
    formula = "y ~ a + b + c"
    bound = kernstop.test(formula, bent, fail_above=0.9, fail_below=1e-300).missed.share_lower
    for gate in ({"fail_above": 0.99 * bound}, {"fail_below": 0.01}):
        with pytest.raises(kernstop.CheckFailed, match="Try adding") as caught:
            kernstop.test(formula, bent, **gate)
        assert caught.value.result.missed.share_lower == bound
    with pytest.raises(kernstop.NumericalError, match="draws="):
        kernstop.test(formula, bent[:200], kernel="gaussian", stop="gcv", draws=99, fail_below=1e-3)
    with pytest.raises(kernstop.CheckFailed):
        kernstop.compare(formula, bent[:200], kernel="laplace", rank=2, ranks=[2], check=1e-3)


def test_pytest_collects_nothing_of_the_packages(tmp_path):
    (tmp_path / "test_user.py").write_text("from kernstop import *\ndef test_own(): pass\n")
    run = python("-m", "pytest", "-q", "--collect-only", "-W", "error", cwd=tmp_path)
    assert run.stdout.startswith("test_user.py::test_own\n\n1 test collected")


def test_numpy_is_all_that_is_required():
    run = python("-c", """if True:
        import sys
        sys.modules.update(dict.fromkeys(
            ["pandas", "scipy", "sklearn", "statsmodels", "pyarrow", "polars", "matplotlib"]))
        from kernstop import *
        result = test(range(50), [abs(i - 20) for i in range(50)])
        print(result.n)
        result.plot()""")
    assert run.stdout == "50\n" and "plot() needs matplotlib: pip install matplotlib" in run.stderr
