#include "kernstop/family.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>
#include <cmath>

#include "support/require.hpp"

namespace kernstop {
namespace {

constexpr std::string_view family_names[] = {"gaussian",          "binomial", "poisson",
                                             "negative-binomial", "gamma",    "tweedie"};
constexpr std::string_view link_names[] = {"identity", "log",  "logit",   "probit", "cloglog",
                                           "cauchit",  "sqrt", "inverse", "1/mu^2"};

}  // namespace

Family Family::named(std::string_view name, std::string_view link) {
  const bool is_quasi = name == "quasibinomial" || name == "quasipoisson";
  if (is_quasi) name.remove_prefix(5);
  if (name == "Gamma") name = "gamma";
  const std::size_t colon = name.find(':');
  const auto* const kind = std::ranges::find(family_names, name.substr(0, colon));
  require<OptionError>(kind != std::end(family_names),
                       "there is no family '{}'; choose gaussian, binomial, poisson, "
                       "negative-binomial, gamma or tweedie:P",
                       name);
  Family family{.kind = static_cast<Kind>(kind - family_names), .is_quasi = is_quasi};
  if (colon != std::string_view::npos) {
    const char* end = name.data() + name.size();
    const auto parsed =
        fast_float::from_chars(name.data() + colon + 1, end, family.parameter.emplace());
    require<OptionError>(parsed.ec == std::errc() && parsed.ptr == end,
                         "a number must follow the colon in the family '{}'", name);
  }
  if (link.empty()) return family;
  const auto* const found = std::ranges::find(link_names, link);
  require<OptionError>(found != std::end(link_names), "there is no link '{}'; choose one of {}",
                       link, fmt::join(link_names, ", "));
  family.link = static_cast<Link>(found - link_names);
  return family;
}

Link Family::effective_link() const {
  constexpr Link defaults[] = {Link::identity, Link::logit,   Link::log,
                               Link::log,      Link::inverse, Link::log};
  return link.value_or(defaults[static_cast<int>(kind)]);
}

void validate_family(const Family& family) {
  using Kind = Family::Kind;
  const std::string_view name = family_names[static_cast<int>(family.kind)];
  const double parameter = family.parameter.value_or(0);
  if (family.kind == Kind::tweedie) {
    require<OptionError>(parameter >= 1 && parameter <= 10,
                         "the tweedie family needs a power from 1 to 10, as in {}",
                         setting("Options::family", "tweedie:1.5"));
  } else if (family.parameter) {
    require<OptionError>(family.kind == Kind::negative_binomial, "the {} family takes no parameter",
                         name);
    require<OptionError>(parameter > 0 && std::isfinite(parameter),
                         "the negative binomial's theta is {}; it must be positive and finite",
                         parameter);
  }
  const Link link = family.effective_link();
  const bool is_for_probabilities = link >= Link::logit && link <= Link::cauchit;
  require<OptionError>(!is_for_probabilities || family.kind == Kind::binomial,
                       "the {} link is for probabilities, and needs {}", to_string(link),
                       setting("Options::family", "binomial"));
  require<OptionError>(family.kind != Kind::binomial || link <= Link::cauchit,
                       "the binomial family has no {} link; choose logit, probit, cloglog, "
                       "cauchit, log or identity",
                       to_string(link));
}

std::string to_string(const Family& family) {
  if (family.kind != Family::Kind::tweedie || !family.parameter) {
    return std::string(family_names[static_cast<int>(family.kind)]);
  }
  return fmt::format("tweedie:{}", *family.parameter);
}

std::string_view to_string(Link link) {
  return link_names[static_cast<int>(link)];
}

}  // namespace kernstop
