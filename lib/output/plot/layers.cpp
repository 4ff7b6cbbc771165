#include "output/plot/layers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <stdexcept>

namespace kernstop::plot {
namespace {

constexpr double line_width = 2;
constexpr double rule_width = 1.2;
constexpr double dot_radius = 2.4;
constexpr double legend_line = 17;
constexpr double key_width = 20;
constexpr const char* empty_cell = "#c9cdd1";

void require_length(std::size_t found, std::size_t expected) {
  if (found == expected) return;
  throw std::invalid_argument(
      fmt::format("a plot's layer has {} values where it needs {}", found, expected));
}

struct Measure {
  Extent& extent;

  void add(const std::vector<double>& x, const std::vector<double>& y) const {
    require_length(y.size(), x.size());
    extent.x.insert(extent.x.end(), x.begin(), x.end());
    extent.y.insert(extent.y.end(), y.begin(), y.end());
  }

  void operator()(const Line& line) const { add(line.x, line.y); }
  void operator()(const HorizontalRule& rule) const { extent.y.push_back(rule.y); }
  void operator()(const VerticalRule& rule) const { extent.x.push_back(rule.x); }
  void operator()(const Points& points) const {
    add(points.x, points.y);
    if (!points.lower.empty() || !points.upper.empty()) {
      (*this)(Band{points.x, points.lower, points.upper});
    }
  }
  void operator()(const Band& band) const {
    add(band.x, band.lower);
    add(band.x, band.upper);
  }
  void operator()(const HeatMap& map) const {
    require_length(map.values.size(), (map.x_edges.size() - 1) * (map.y_edges.size() - 1));
    if (!map.marked.empty()) require_length(map.marked.size(), map.values.size());
    extent.x_edges.insert(extent.x_edges.end(), map.x_edges.begin(), map.x_edges.end());
    extent.y_edges.insert(extent.y_edges.end(), map.y_edges.begin(), map.y_edges.end());
  }
};

/// The value that gets the deepest colour.
double deepest(const HeatMap& map) {
  double most = map.least_range;
  for (const double value : map.values) {
    if (std::isfinite(value)) most = std::max(most, std::abs(value));
  }
  return most > 0 ? most : 1;
}

/// Blue at -1, white at 0 and red at 1.
std::string diverging(double value) {
  const auto full = value < 0 ? std::array{33, 102, 172} : std::array{190, 40, 30};
  const auto mix = [&](int channel) {
    return std::lround(255 + std::abs(value) * (channel - 255));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", mix(full[0]), mix(full[1]), mix(full[2]));
}

/// Calls `use(first, end)` for each longest run of indices at which `holds`.
template <class Holds, class Use>
void for_each_run(std::size_t count, const Holds& holds, const Use& use) {
  for (std::size_t first = 0, end = 0; first < count; first = end + 1) {
    for (end = first; end < count && holds(end);) ++end;
    if (end > first) use(first, end);
  }
}

struct Draw {
  const Frame& frame;
  Canvas& canvas;

  void operator()(const Line& line) const {
    const auto shows = [&](std::size_t i) { return frame.shows(line.x[i], line.y[i]); };
    for_each_run(line.x.size(), shows, [&](std::size_t first, std::size_t end) {
      std::vector<Position> path;
      for (std::size_t i = first; i < end; ++i) path.push_back(frame(line.x[i], line.y[i]));
      canvas.stroke(path, code_of(line.style.colour), line_width, line.style.dashed);
      if (!line.marked && path.size() > 1) return;
      for (const Position& at : path) canvas.dot(at, 3, code_of(line.style.colour));
    });
  }

  void operator()(const Points& points) const {
    const std::string_view colour = code_of(points.style.colour);
    for (std::size_t i = 0; i < points.x.size(); ++i) {
      if (!frame.shows(points.x[i], points.y[i])) continue;
      const Position at = frame(points.x[i], points.y[i]);
      if (!points.lower.empty() && std::isfinite(points.lower[i] + points.upper[i])) {
        canvas.segment({at.x, frame.down(points.lower[i])}, {at.x, frame.down(points.upper[i])},
                       colour, 1);
      }
      canvas.dot(at, dot_radius, colour);
    }
  }

  void operator()(const Band& band) const {
    const auto shows = [&](std::size_t i) {
      return frame.shows(band.x[i], band.upper[i]) && std::isfinite(band.lower[i]);
    };
    for_each_run(band.x.size(), shows, [&](std::size_t first, std::size_t end) {
      std::vector<Position> outline;
      for (std::size_t i = first; i < end; ++i) outline.push_back(frame(band.x[i], band.upper[i]));
      for (std::size_t i = end; i-- > first;) outline.push_back(frame(band.x[i], band.lower[i]));
      canvas.shade(outline, code_of(band.style.colour));
    });
  }

  void operator()(const HorizontalRule& rule) const {
    if (!frame.y.shows(rule.y)) return;
    canvas.segment({0, frame.down(rule.y)}, {frame.size.x, frame.down(rule.y)},
                   code_of(rule.style.colour), rule_width, rule.style.dashed);
  }

  void operator()(const VerticalRule& rule) const {
    if (!frame.x.shows(rule.x)) return;
    canvas.segment({frame.across(rule.x), 0}, {frame.across(rule.x), frame.size.y},
                   code_of(rule.style.colour), rule_width, rule.style.dashed);
  }

  void operator()(const HeatMap& map) const {
    const double most = deepest(map);
    const std::size_t columns = map.x_edges.size() - 1;
    for (std::size_t cell = 0; cell < map.values.size(); ++cell) {
      const std::size_t i = cell % columns;
      const std::size_t j = cell / columns;
      const Position from = frame(map.x_edges[i], map.y_edges[j]);
      const Position to = frame(map.x_edges[i + 1], map.y_edges[j + 1]);
      const double value = map.values[cell];
      canvas.box(from, to, std::isfinite(value) ? diverging(value / most) : empty_cell);
      if (!map.marked.empty() && map.marked[cell]) {
        canvas.dot({(from.x + to.x) / 2, (from.y + to.y) / 2}, 1.3, code_of(Colour::black));
      }
    }
  }
};

/// Lays out the legend's entries from left to right, in as many lines as they need.
struct Legend {
  Canvas& canvas;
  Position corner;
  double width;
  Position next{};
  std::set<std::string> labels{};

  /// Room for an entry: the middle of its left edge.
  Position take(double room) {
    if (next.x > 0 && next.x + room > width) next = {0, next.y + legend_line};
    const Position at{corner.x + next.x, corner.y + next.y + legend_line / 2};
    next.x += room + 16;
    return at;
  }

  template <class Series>
  void operator()(const Series& series) {
    const Style& style = series.style;
    if (style.label.empty() || !labels.insert(style.label).second) return;
    const std::string label = shorten(style.label, width - key_width - 4);
    const auto [x, y] = take(key_width + 4 + text_width(label));
    const std::string_view colour = code_of(style.colour);
    const double end = x + key_width;
    if constexpr (std::is_same_v<Series, Points>) {
      canvas.dot({x + key_width / 2, y}, dot_radius, colour);
    } else if constexpr (std::is_same_v<Series, Band>) {
      canvas.shade(std::array<Position, 4>{{{x, y - 5}, {end, y - 5}, {end, y + 5}, {x, y + 5}}},
                   colour);
    } else {
      canvas.segment({x, y}, {end, y}, colour,
                     std::is_same_v<Series, Line> ? line_width : rule_width, style.dashed);
    }
    canvas.text({end + 4, y + 4}, label, Anchor::start);
  }

  void operator()(const HeatMap& map) {
    constexpr int steps = 10;
    constexpr double step_width = 4;
    const double most = deepest(map);
    const std::string end =
        most >= 100 && most < 1e6 ? fmt::format("{:.0f}", most) : fmt::format("{:.3g}", most);
    const std::string start = shorten(map.label, width / 3) + "  −" + end;
    const double bar = (2 * steps + 1) * step_width;
    auto [x, y] = take(text_width(start) + bar + text_width(end) + 8);
    x += text_width(start) + 4;
    canvas.text({x - 4, y + 4}, start, Anchor::end);
    for (int i = -steps; i <= steps; ++i, x += step_width) {
      canvas.box({x, y - 5}, {x + step_width, y + 5}, diverging(static_cast<double>(i) / steps));
    }
    canvas.text({x + 4, y + 4}, end, Anchor::start);
    if (std::ranges::all_of(map.values, [](double value) { return std::isfinite(value); })) return;
    const Position at = take(14 + text_width("no data"));
    canvas.box({at.x, at.y - 5}, {at.x + 10, at.y + 5}, empty_cell);
    canvas.text({at.x + 14, at.y + 4}, "no data", Anchor::start);
  }
};

/// Browsers misdraw huge coordinates. On a log axis, zero and less lie far below the start.
double within_reach(const Scale& scale, double value) {
  constexpr double reach = 1000;
  return scale.shows(value) ? std::clamp(scale.fraction(value), -reach, reach) : -reach;
}

}  // namespace

Extent extent_of(const std::vector<Layer>& layers) {
  Extent extent;
  for (const Layer& layer : layers) std::visit(Measure{extent}, layer);
  return extent;
}

double Frame::across(double value) const {
  return size.x * within_reach(x, value);
}

double Frame::down(double value) const {
  return size.y * (1 - within_reach(y, value));
}

void draw(const Layer& layer, const Frame& frame, Canvas& canvas) {
  std::visit(Draw{frame, canvas}, layer);
}

double draw_legend(const std::vector<Layer>& layers, Position corner, double width,
                   Canvas& canvas) {
  Legend legend{canvas, corner, width};
  for (const Layer& layer : layers) std::visit(legend, layer);
  return legend.next.x > 0 ? legend.next.y + legend_line + 4 : 0;
}

}  // namespace kernstop::plot
