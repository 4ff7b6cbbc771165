// A generalised linear model of a table in a file. Run it in the root of the checkout.

#include <iostream>
#include <kernstop/table.hpp>
#include <kernstop/test.hpp>

int main() {
  kernstop::Table table({"docs/examples/claims.csv"});
  const auto chosen = table.choose({.formula = "claims ~ age + offset(log(years))"});
  std::cout << kernstop::test(*chosen.rows, chosen.variables,
                              {.family = kernstop::Family::named("poisson")});
}
