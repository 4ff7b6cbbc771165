#pragma once

#include <vector>

#include "output/plot/canvas.hpp"
#include "output/plot/plot.hpp"
#include "output/plot/scale.hpp"

namespace kernstop::plot {

/// The values that a panel's axes must cover.
struct Extent {
  std::vector<double> x, y;
  std::vector<double> x_edges, y_edges;
};

/// Throws `std::invalid_argument` if the vectors of a layer differ in length.
Extent extent_of(const std::vector<Layer>& layers);

/// The area between a panel's axes.
struct Frame {
  const Scale& x;
  const Scale& y;
  Position size;

  bool shows(double at_x, double at_y) const { return x.shows(at_x) && y.shows(at_y); }
  double across(double value) const;
  double down(double value) const;
  Position operator()(double at_x, double at_y) const { return {across(at_x), down(at_y)}; }
};

void draw(const Layer& layer, const Frame& frame, Canvas& canvas);

/// Draws the legend and any colour bar from `corner` on, and returns the height that they take.
double draw_legend(const std::vector<Layer>& layers, Position corner, double width, Canvas& canvas);

}  // namespace kernstop::plot
