#include "program/study.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

namespace kernstop::testing {

Study::Study() {
  // The standard library's distributions differ from one implementation to the next.
  std::mt19937_64 bits(1);
  const auto uniform = [&] { return (static_cast<double>(bits() >> 11) + 0.5) * 0x1p-53; };
  const auto normal = [&] {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  };
  std::vector<double> levels(subjects);
  std::vector<double> effects(subjects);
  std::ranges::generate(levels, uniform);
  std::ranges::generate(effects, normal);
  std::string text = "id,day,site,a,b,c,y,plain,risk,ill,grouped,level,drift\n";
  double serial = 0;
  for (int day = 0; day < rows; ++day) {
    const int id = day % subjects;
    Visit& v = visits.emplace_back();
    for (double* x : {&v.a, &v.b, &v.c}) *x = 2 * uniform() - 1;
    v.y = v.a + 2 * v.a * v.a + 2 * v.b * v.c + normal();
    v.plain = v.a + v.b + normal();
    v.risk = 1 / (1 + std::exp(1 - 3 * v.a * v.a - v.b));
    v.ill = uniform() < v.risk;
    v.level = levels[id];
    v.grouped = v.level + v.a + effects[id] + normal();
    serial = 0.8 * serial + 0.6 * normal();
    v.drift = v.a + day / 500.0 + serial;
    text += fmt::format("s{},{},{},{},{},{},{},{},{},{},{},{},{}\n", id, day,
                        uniform() < 0.4 ? "north" : "south", v.a, v.b, v.c, v.y, v.plain, v.risk,
                        v.ill ? "yes" : "no", v.grouped, v.level, v.drift);
  }
  folder.write("visits.csv", text);
}

Run Study::run(const std::string& line) const {
  return shell("cd " + word(folder.path()) + " && " + line);
}

bool has_code(const nlohmann::json& result, const std::string& code) {
  const auto codes = result.at("note_codes").get<std::vector<std::string>>();
  return std::ranges::count(codes, code) > 0;
}

}  // namespace kernstop::testing
