#pragma once

// Charts as plain values, and their drawing as SVG that needs no script, style sheet or font file.
// All text is escaped. A value that an axis cannot show (NaN, or not positive on a log axis) is
// left out, and breaks a line or a band.

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace kernstop::plot {

/// Okabe and Ito's colours, which most colour-blind readers can tell apart.
enum class Colour { blue, vermilion, green, purple, orange, sky, black, grey };

/// The colour of the i-th of several series.
Colour nth_colour(std::size_t i);

struct Style {
  std::string label{};  ///< For the legend; empty for no entry. Equal labels share an entry.
  Colour colour = Colour::blue;
  bool dashed = false;
};

struct Line {
  std::vector<double> x{};
  std::vector<double> y{};
  Style style{};
  bool marked = false;  ///< A dot at each point.
};

struct Points {
  std::vector<double> x{};
  std::vector<double> y{};
  Style style{};
  std::vector<double> lower{};  ///< The ends of error bars; empty for none.
  std::vector<double> upper{};
};

struct Band {
  std::vector<double> x{};
  std::vector<double> lower{};
  std::vector<double> upper{};
  Style style{.colour = Colour::grey};
};

/// A reference line across the panel, at a value of y.
struct HorizontalRule {
  double y = 0;
  Style style{.colour = Colour::grey, .dashed = true};
};

/// A reference line up the panel, at a value of x.
struct VerticalRule {
  double x = 0;
  Style style{.colour = Colour::grey, .dashed = true};
};

/// Cells coloured from blue through white, at zero, to red.
struct HeatMap {
  std::vector<double> x_edges{};
  std::vector<double> y_edges{};
  std::vector<double> values{};  ///< x varies fastest. NaN is an empty cell.
  std::string label{};           ///< For the colour bar.
  std::vector<bool> marked{};    ///< Cells to put a dot in; empty for none.
  double least_range = 0;        ///< Values smaller than this never get the deepest colour.
};

using Layer = std::variant<Line, Points, Band, HorizontalRule, VerticalRule, HeatMap>;

struct Axis {
  std::string label{};
  bool log = false;
  std::optional<double> least{};  ///< By default the axis covers the layers.
  std::optional<double> most{};
  std::vector<double> ticks{};            ///< By default round numbers.
  std::vector<std::string> categories{};  ///< Names for the values 0, 1, 2, ...
  bool dates = false;                     ///< The values are seconds since 1970.
};

struct Panel {
  std::string title{};
  Axis x{};
  Axis y{};
  std::vector<Layer> layers{};  ///< Later ones are drawn on top.
  double width = 400;           ///< In pixels, beside text of 12.
  double height = 280;          ///< Without the legend, which goes below.
};

/// An `<svg>` element to put in a web page. Throws `std::invalid_argument` if the vectors of a
/// layer differ in length.
std::string svg_element(const Panel& panel);

/// The contents of a .svg file: the panels in rows of `columns`, on white, under an optional title.
std::string svg_file(std::span<const Panel> panels, std::size_t columns,
                     std::string_view title = {});

/// Text made safe for the content or a quoted attribute of HTML and SVG.
std::string escape(std::string_view text);

}  // namespace kernstop::plot
