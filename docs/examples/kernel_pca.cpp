// The kernel library by itself: principal components, features and products with the matrix.

#include <iostream>
#include <kernstop/kernstop.hpp>

int main() {
  const arma::mat x = arma::randn(2000, 3);
  const arma::mat new_x{{0, 0, 0}, {1, 2, 3}};
  const arma::mat vectors = arma::randn(2000, 2);

  const kernstop::Kernel kernel = kernstop::Kernel::gaussian(1.5);
  const auto pca = kernstop::eigenpairs(x, 4, {.kernel = kernel, .centre = true});
  const arma::mat scores = pca.map(new_x);
  const arma::mat features = kernstop::FeatureMap::fit(x, 200, {.kernel = kernel})(x);
  const arma::mat product = kernstop::KernelMatrix(x, {.kernel = kernel}) * vectors;

  arma::rowvec(pca.values).print("Eigenvalues");
  scores.print("Scores of two new rows");
  std::cout << "the features' relative error in the product: "
            << arma::norm(features * (features.t() * vectors) - product) / arma::norm(product)
            << '\n';
}
