#include "report/where.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "output/wording.hpp"
#include "plot/canvas.hpp"
#include "support/text.hpp"

namespace kernstop::app {
namespace {

using diagnosis::Group;
using diagnosis::Profile;
using plot::Colour;

constexpr const char* band_label = "95% null band";

std::string label(const std::string& name) {
  constexpr double widest = 600;
  return plot::shorten(printable(name), widest);
}

std::vector<double> each(const std::vector<Group>& groups, double Group::*member, double sign = 1) {
  std::vector<double> values;
  values.reserve(groups.size());
  for (const Group& group : groups) values.push_back(sign * (group.*member));
  return values;
}

plot::Axis axis_of(const std::string& name, const std::vector<std::string>& levels, bool is_date) {
  plot::Axis axis{.label = label(name), .dates = is_date};
  for (const std::string& level : levels) axis.categories.push_back(label(level));
  return axis;
}

/// Levels have no order, so nothing joins them: each gets a box for the band and a bar for the fit.
void add_levels(plot::Panel& panel, const std::vector<Group>& groups, const plot::Style& fit) {
  constexpr double gap = std::numeric_limits<double>::quiet_NaN();
  plot::Band band{.style = {band_label, Colour::grey}};
  plot::Line bars{.style = fit};
  for (const Group& group : groups) {
    for (const double x : {group.position - 0.35, group.position + 0.35, gap}) {
      band.x.push_back(x);
      band.lower.push_back(-group.null_reach);
      band.upper.push_back(group.null_reach);
      bars.y.push_back(group.departure);
    }
  }
  bars.x = band.x;
  panel.layers.insert(panel.layers.end(), {band, bars});
}

/// One vertical scale for all the predictors, so that a small departure looks small.
plot::Axis common_axis(const std::vector<Profile>& profiles, plot::Axis axis) {
  double least = 0;
  double most = 0;
  for (const Profile& profile : profiles) {
    for (const Group& group : profile.fine) {
      least = std::min({least, group.departure, -group.null_reach});
      most = std::max({most, group.departure, group.null_reach});
    }
    for (const Group& group : profile.coarse) {
      least = std::min(least, group.residual);
      most = std::max(most, group.residual);
    }
  }
  if (least == most) return axis;
  axis.least = least - (most - least) / 25;
  axis.most = most + (most - least) / 25;
  return axis;
}

std::string profile_caption(const Profile& profile, const TestResult& result) {
  const auto is_flat = [](const Group& group) { return group.null_reach == 0; };
  const auto& shares = result.evidence.predictors;
  const double share =
      std::ranges::find(shares, profile.predictor, &PredictorShare::predictor)->share;
  std::string caption;
  if (shares.size() > 1 && result.p_value < conventional_level) {
    caption = fmt::format("Share of the fitted departure: {:.0f}%. ", 100 * share);
  }
  if (std::ranges::all_of(profile.fine, is_flat)) {
    caption += "The null model fits each mean exactly, so only an interaction can remain.";
  }
  return caption;
}

plot::Panel profile_panel(const Profile& profile, const TestResult& result, bool is_date) {
  plot::Panel panel{.x = axis_of(profile.predictor, profile.levels, is_date),
                    .y = {label(result.response) + " − null model"},
                    .layers = {plot::HorizontalRule{0, {.colour = Colour::grey}}}};
  const plot::Style fit{"fitted departure", Colour::vermilion};
  const std::vector<Group>& fine = profile.fine;
  if (profile.levels.empty() && fine.size() > 1) {
    const std::vector<double> x = each(fine, &Group::position);
    panel.layers.emplace_back(plot::Band{x,
                                         each(fine, &Group::null_reach, -1),
                                         each(fine, &Group::null_reach),
                                         {band_label, Colour::grey}});
    panel.layers.emplace_back(plot::Line{x, each(fine, &Group::departure), fit});
  } else {
    add_levels(panel, fine, fit);
  }
  panel.layers.emplace_back(plot::Points{each(profile.coarse, &Group::position),
                                         each(profile.coarse, &Group::residual),
                                         {"binned residuals", Colour::blue}});
  return panel;
}

std::vector<Figure> surface_figures(const diagnosis::Surface& surface, const TestResult& result,
                                    std::span<const std::string> dates) {
  const auto axis = [&](const std::string& name, const diagnosis::Bins& bins) {
    return axis_of(name, bins.levels(), std::ranges::count(dates, name) > 0);
  };
  // The colours are scaled so that a fit that is only noise looks pale.
  double typical_reach = 0;
  for (const Group& cell : surface.cells) typical_reach += cell.null_reach * cell.rows / result.n;
  const auto panel = [&](const char* title, double Group::*mean) {
    plot::HeatMap map{surface.x.edges(), surface.y.edges(), {}, "mean", {}, 2 * typical_reach};
    for (const Group& cell : surface.cells) {
      map.values.push_back(cell.rows > 0 ? cell.*mean : std::nan(""));
      if (mean == &Group::departure)
        map.marked.push_back(std::abs(cell.departure) > cell.null_reach);
    }
    return plot::Panel{
        title, axis(surface.x_predictor, surface.x), axis(surface.y_predictor, surface.y), {map}};
  };
  std::vector<Figure> figures = {{panel("Fitted departure", &Group::departure),
                                  "Red where the model predicts too little, blue where too much. A "
                                  "dot marks a cell outside its own 95% null band."},
                                 {panel("Binned residuals", &Group::residual),
                                  "Unsmoothed, so cells with few rows are noisy."}};
  if (result.components[result.evidence.component].kernel == Kernel::Kind::additive) {
    figures[0].caption += " This kernel is additive, so it cannot show an interaction.";
  }
  if (surface.rows_outside > 0) {
    figures[1].caption +=
        fmt::format(" Rows beyond the edges: {} of {}.", surface.rows_outside, result.n);
  }
  return figures;
}

/// The profile without its thin tails, if they take up much of the axis.
std::optional<Profile> bulk_of(Profile profile, std::uint64_t rows) {
  std::vector<Group>& fine = profile.fine;
  if (!profile.levels.empty()) return std::nullopt;
  const double whole = fine.back().position - fine.front().position;
  for (int end = 0; end < 2; ++end) {
    for (std::uint64_t cut = 0; (cut += fine.back().rows) <= rows / 200;) fine.pop_back();
    std::ranges::reverse(fine);
  }
  const double from = fine.front().position;
  const double to = fine.back().position;
  if (to == from || to - from > 0.55 * whole) return std::nullopt;
  std::erase_if(profile.coarse,
                [&](const Group& group) { return group.position < from || group.position > to; });
  return profile;
}

}  // namespace

void show_departure(Page& page, const TestResult& result, const diagnosis::Departure& departure,
                    std::span<const std::string> dates) {
  const std::vector<Profile>& profiles = departure.profiles;
  page.paragraph(fmt::format(
      "Zero is the null model. Dots are mean residuals in bins, and the curve is the departure "
      "that the test fitted{}. {}",
      result.predictors.size() > 1 ? ", averaged over the rows in each bin" : "",
      result.p_value < conventional_level
          ? "Above the grey band the model predicts too little, and below it too much."
          : "The test did not reject, so a curve that leaves the grey band here and there is what "
            "noise can do."));
  std::vector<Figure> figures;
  for (const Profile& profile : profiles) {
    plot::Panel panel =
        profile_panel(profile, result, std::ranges::count(dates, profile.predictor) > 0);
    panel.y = common_axis(profiles, panel.y);
    figures.push_back({panel, profile_caption(profile, result)});
  }
  page.figures(figures);
  if (const auto bulk = profiles.size() == 1 ? bulk_of(profiles[0], result.n) : std::nullopt) {
    page.figures({{profile_panel(*bulk, result, figures[0].panel.x.dates),
                   "The range that holds 99% of the rows or more. Beyond it, the curve rests on "
                   "few rows."}});
  }
  if (profiles.size() > 1) {
    page.paragraph(
        "A panel also picks up the departure along the other predictors: as wiggles, or as a trend "
        "where they are correlated with its own.");
  }
  if (profiles.size() < result.predictors.size()) {
    page.paragraph(fmt::format("These are the {} of {} predictors with the largest shares.",
                               profiles.size(), result.predictors.size()));
  }
  page.paragraph(fmt::format(
      "The pictures describe; only the p-value tests. They come from one kernel ({}){}. If the "
      "model were "
      "right, the curve would lie within the band at any one point about 95% of the time, {}. "
      "Early stopping shrinks and smooths the curve, so it can understate the departure.",
      describe(result.components[result.evidence.component]),
      result.components.size() > 1 ? ", chosen for having the smallest p-value" : "",
      result.calibration == Calibration::robust ? "even where the variance of the noise changes"
                                                : "provided that the noise has constant variance"));
  if (!departure.surface) return;
  page.subheading("The two leading predictors together");
  page.figures(surface_figures(*departure.surface, result, dates));
}

}  // namespace kernstop::app
