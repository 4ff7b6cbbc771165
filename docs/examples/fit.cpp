// Kernel regression of a wave. The model is saved, loaded again and applied to new rows.

#include <iostream>
#include <kernstop/kernstop.hpp>

int main() {
  arma::arma_rng::set_seed(1);
  const arma::mat x(1000, 1, arma::fill::randu);
  const arma::vec y = arma::sin(6 * x) + 0.3 * arma::randn(1000);
  const arma::mat new_x = arma::linspace(0.1, 0.9, 9);

  const kernstop::FitResult result = kernstop::fit(x, y);
  result.model.save("y.model");
  const arma::vec values = kernstop::predict(kernstop::Model::load("y.model"), new_x);

  std::cout << result << "largest error: " << arma::abs(values - arma::sin(6 * new_x)).max()
            << '\n';
}
