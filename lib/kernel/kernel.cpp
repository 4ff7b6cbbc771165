#include "kernstop/kernel.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iterator>
#include <memory>
#include <vector>

#include "kernel/function.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

using Kind = Kernel::Kind;

constexpr std::string_view names[] = {
    "adaptive", "gaussian", "laplace",     "matern32",  "matern52", "sobolev1", "sobolev2",
    "additive", "custom",   "precomputed", "manhattan", "linear",   "cosine",   "polynomial"};

void require_bandwidth(Kind kind, double bandwidth) {
  require<OptionError>(has_bandwidth(kind), "the {} kernel has no bandwidth", to_string(kind));
  require<OptionError>(bandwidth >= 1 / limits::magnitude && bandwidth <= limits::magnitude,
                       "the bandwidth is {}; it must be positive, from {:g} to {:g}", bandwidth,
                       1 / limits::magnitude, limits::magnitude);
}

}  // namespace

Kernel::Kernel(Kind kind, std::optional<double> bandwidth) : kind_(kind), bandwidth_(bandwidth) {
  if (bandwidth) require_bandwidth(kind, *bandwidth);
}

Kernel Kernel::adaptive(std::optional<double> bandwidth) {
  return {Kind::adaptive, bandwidth};
}

Kernel Kernel::gaussian(std::optional<double> bandwidth) {
  return {Kind::gaussian, bandwidth};
}

Kernel Kernel::laplace(std::optional<double> bandwidth) {
  return {Kind::laplace, bandwidth};
}

Kernel Kernel::matern32(std::optional<double> bandwidth) {
  return {Kind::matern32, bandwidth};
}

Kernel Kernel::matern52(std::optional<double> bandwidth) {
  return {Kind::matern52, bandwidth};
}

Kernel Kernel::sobolev1() {
  return {Kind::sobolev1, {}};
}

Kernel Kernel::sobolev2() {
  return {Kind::sobolev2, {}};
}

Kernel Kernel::additive(std::optional<double> bandwidth) {
  return {Kind::additive, bandwidth};
}

Kernel Kernel::custom(Function function) {
  require<OptionError>(static_cast<bool>(function), "the custom kernel's function is empty");
  Kernel kernel(Kind::custom, {});
  kernel.function_ = std::move(function);
  return kernel;
}

Kernel Kernel::precomputed(std::span<const double> matrix) {
  const auto n = static_cast<std::size_t>(std::llround(std::sqrt(matrix.size())));
  require<DataError>(n > 0 && n * n == matrix.size(),
                     "the kernel matrix has {} entries, so it is not square", matrix.size());
  require_kernel_matrix(matrix, n);
  Kernel kernel(Kind::precomputed, {});
  kernel.matrix_rows_ = n;
  kernel.function_ = [n,
                      values = std::make_shared<std::vector<double>>(matrix.begin(), matrix.end())](
                         std::span<const double> row, std::span<const double> column) {
    return (*values)[static_cast<std::size_t>(row[0]) + n * static_cast<std::size_t>(column[0])];
  };
  return kernel;
}

Kernel Kernel::manhattan(std::optional<double> bandwidth) {
  return {Kind::manhattan, bandwidth};
}

Kernel Kernel::linear() {
  return {Kind::linear, {}};
}

Kernel Kernel::cosine() {
  return {Kind::cosine, {}};
}

Kernel Kernel::polynomial(Polynomial parameters) {
  require<OptionError>(parameters.degree >= 1 && parameters.degree <= limits::degree,
                       "the kernel's degree is {}; it must be from 1 to {}", parameters.degree,
                       limits::degree);
  for (const auto& [name, value] : {std::pair("scale", parameters.scale.value_or(1)),
                                    std::pair("constant", parameters.constant)}) {
    require<OptionError>(value >= 0 && value <= limits::magnitude,
                         "the polynomial kernel's {} is {}; it must be from 0 to {:g}", name, value,
                         limits::magnitude);
  }
  Kernel kernel(Kind::polynomial, {});
  kernel.power_ = parameters;
  return kernel;
}

Kernel Kernel::named(std::string_view name, std::optional<double> bandwidth) {
  if (int degree = 0; name.starts_with("poly:")) {
    const char* end = name.data() + name.size();
    require<OptionError>(std::from_chars(name.data() + 5, end, degree).ptr == end,
                         "the kernel '{}' has no whole degree, as poly:3 has", name);
    if (bandwidth) require_bandwidth(Kind::polynomial, *bandwidth);
    return polynomial({degree});
  }
  require<OptionError>(name != "rbf" && name != "laplacian",
                       "there is no kernel '{}'; scikit-learn's kernel of that name is {} here",
                       name, name == "rbf" ? "gaussian" : "manhattan");
  const auto* const found = std::ranges::find(names, name);
  require<OptionError>(found != std::end(names) && name != "custom" && name != "precomputed",
                       "there is no kernel '{}'; choose gaussian, laplace, matern32, matern52, "
                       "sobolev1, sobolev2 or additive. A test also takes adaptive, and an "
                       "embedding manhattan, linear, cosine or poly:K",
                       name);
  return {static_cast<Kind>(found - names), bandwidth};
}

Kernel Kernel::with_bandwidths(std::vector<double> bandwidths) const {
  require<OptionError>(!bandwidths.empty(), "the list of bandwidths is empty");
  for (const double each : bandwidths) require_bandwidth(kind_, each);
  Kernel kernel(kind_, 1);
  kernel.bandwidths_ = std::move(bandwidths);
  return kernel;
}

std::string_view to_string(Kernel::Kind kind) {
  return names[static_cast<int>(kind)];
}

}  // namespace kernstop
