#include "kernstop/family.hpp"

#include <algorithm>
#include <charconv>

#include "support/require.hpp"

namespace kernstop {
namespace {

constexpr std::string_view family_names[] = {"gaussian",          "binomial", "poisson",
                                             "negative-binomial", "gamma",    "tweedie"};
constexpr std::string_view link_names[] = {"identity", "log",  "logit",   "probit", "cloglog",
                                           "cauchit",  "sqrt", "inverse", "1/mu^2"};

}  // namespace

Family Family::named(std::string_view name, std::string_view link) {
  const std::size_t colon = name.find(':');
  const auto* const kind = std::ranges::find(family_names, name.substr(0, colon));
  require<OptionError>(kind != std::end(family_names),
                       "there is no family '{}'; choose gaussian, binomial, poisson, "
                       "negative-binomial, gamma or tweedie:P",
                       name);
  Family family{static_cast<Kind>(kind - family_names)};
  if (colon != std::string_view::npos) {
    const char* end = name.data() + name.size();
    const auto parsed = std::from_chars(name.data() + colon + 1, end, family.parameter.emplace());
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
