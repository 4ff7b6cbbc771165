"""Results drawn with matplotlib. The library has worked out every number."""

import math
from typing import Any

import numpy as np

from ._errors import OptionError, optional
from ._results import TestResult

_MOST_PANELS = 6
_MOST_LABELS = 25
_SECONDS_IN_DAY = 86400


def _plain(text: str) -> str:
    """Keeps a user's dollar signs from being read as mathematics."""
    return text.replace("$", r"\$")


def _panels(count: int, figure: Any) -> tuple[Any, list[Any]]:
    across = min(count, 3 if count != 4 else 2)
    down = math.ceil(count / across)
    if figure is None:
        figure = optional("matplotlib.pyplot", "plot()").figure(
            figsize=(4.6 * across, 3.7 * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def _set_axis(axis: Any, side: dict[str, Any], dates: list[str], values: Any) -> Any:
    """Labels a predictor's axis, and returns the values in its units."""
    axis.set_label_text(_plain(side["predictor"]))
    if levels := side["levels"]:
        step = math.ceil(len(levels) / _MOST_LABELS)
        axis.set_ticks(range(0, len(levels), step), [_plain(each) for each in levels[::step]])
        if axis.axis_name == "x" and sum(map(len, levels[::step])) > 40:
            axis.set_tick_params(labelrotation=90)
    elif side["predictor"] in dates:
        calendar = optional("matplotlib.dates", "plot()")
        axis.set_major_locator(locator := calendar.AutoDateLocator())
        axis.set_major_formatter(calendar.ConciseDateFormatter(locator))
        return np.asarray(values) / _SECONDS_IN_DAY + calendar.date2num(np.datetime64(0, "s"))
    return np.asarray(values)


def _draw_profile(axes: Any, profile: dict[str, Any], dates: list[str], label: str) -> None:
    fine, coarse = profile["fine"], profile["coarse"]
    x = _set_axis(axes.xaxis, profile, dates, fine["position"])
    margin = np.array(fine["departure_margin"], float)
    band = {"color": "0.87", "label": "95% band, if the model is right"}
    if profile["levels"]:
        axes.bar(x, 2 * margin, bottom=-margin, **band)
    else:
        axes.fill_between(x, -margin, margin, linewidth=0, **band)
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.errorbar(_set_axis(axes.xaxis, profile, dates, coarse["position"]), coarse["residual"],
                  coarse["residual_margin"], fmt=".", color="0.35", elinewidth=0.7,
                  label="mean residual")
    axes.plot(x, fine["departure"], "D" if profile["levels"] else "-", color="C0",
              label="fitted miss")
    axes.set_ylabel(label)


def _draw_surface(axes: Any, surface: dict[str, Any], dates: list[str], label: str) -> None:
    x = _set_axis(axes.xaxis, surface["x"], dates, surface["x"]["edges"])
    y = _set_axis(axes.yaxis, surface["y"], dates, surface["y"]["edges"])
    cells = surface["cells"]
    values = np.where(cells["rows"], np.array(cells["departure"], float), np.nan)
    reach = np.nanmax(np.abs(values))
    mesh = axes.pcolormesh(x, y, values.reshape(len(y) - 1, len(x) - 1), cmap="RdBu_r",
                           vmin=-reach, vmax=reach)
    axes.figure.colorbar(mesh, ax=axes, label=label)


def draw_diagnosis(diagnosis: dict[str, Any], dates: list[str], result: TestResult,
                   figure: Any) -> Any:
    charts = (diagnosis["terms"] or diagnosis["profiles"])[:_MOST_PANELS]
    if not charts:
        raise OptionError("this result has nothing to draw")
    figure, panels = _panels(len(charts), figure)
    scale = "" if result.link in (None, "identity") else f", on the {result.link} scale"
    label = _plain(f"miss in {result.response}{scale}")
    for axes, chart in zip(panels, charts):
        (_draw_surface if "cells" in chart else _draw_profile)(axes, chart, dates, label)
    if diagnosis["terms"]:
        for axes, term in zip(panels, result.terms or []):
            axes.set_title(_plain(term.suggestion), fontsize="medium")
    curves = [axes for axes, chart in zip(panels, charts) if "cells" not in chart]
    if curves:
        curves[0].legend(fontsize="small", frameon=False)
    return figure


def _kernel_name(kernel: dict[str, Any]) -> str:
    bandwidth = kernel["bandwidth"]
    return str(kernel["kernel"]) + (f", bandwidth {bandwidth:.3g}" if bandwidth else "")


def draw_spectrum(kernels: list[dict[str, Any]], figure: Any) -> Any:
    figure, [axes] = _panels(1, figure)
    for kernel in kernels:
        values = [value for value in kernel["eigenvalues"] if value > 0]
        axes.loglog(range(1, len(values) + 1), values, ".-", label=_kernel_name(kernel))
    axes.set(xlabel="index", ylabel="eigenvalue")
    axes.legend(fontsize="small", frameon=False)
    return figure


def draw_comparison(kernels: list[dict[str, Any]], figure: Any) -> Any:
    figure, panels = _panels(len(kernels), figure)
    for axes, kernel in zip(panels, kernels):
        reference, *runs = kernel["runs"]
        lines: dict[str, list[tuple[int, float]]] = {}
        for run in runs:
            name = "default" if run["default"] else run["landmarks"] or run["solver"]
            lines.setdefault(name, []).append((run["rank"], max(run["z_error"], 1e-16)))
        for name, points in lines.items():
            axes.loglog(*zip(*sorted(points)), "*" if name == "default" else ".-", label=name)
        axes.set(xlabel="rank", ylabel="error in z")
        axes.set_title(_kernel_name(reference), fontsize="medium")
    panels[0].legend(fontsize="small", frameon=False)
    return figure
