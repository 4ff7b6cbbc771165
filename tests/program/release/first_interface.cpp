// A program written against the headers of commit 6c04fb6, which uses every name in them. It must
// compile and run unchanged: mend the library, never this file.

#include <cmath>
#include <iostream>
#include <kernstop/communicator.hpp>
#include <kernstop/compare.hpp>
#include <kernstop/error.hpp>
#include <kernstop/export.hpp>
#include <kernstop/fit.hpp>
#include <kernstop/kernel.hpp>
#include <kernstop/kernstop.hpp>
#include <kernstop/options.hpp>
#include <kernstop/rows.hpp>
#include <kernstop/rules.hpp>
#include <kernstop/spectrum.hpp>
#include <kernstop/tail.hpp>
#include <kernstop/test.hpp>
#include <sstream>
#include <stdexcept>
#include <type_traits>
#include <utility>

#ifdef WITH_MPI
#include <kernstop/mpi.hpp>
static_assert(std::is_constructible_v<kernstop::MpiCommunicator, MPI_Comm>);
static_assert(std::is_base_of_v<kernstop::Communicator, kernstop::MpiCommunicator>);
#endif

#define EXPECT(...) expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__)

namespace {

using namespace kernstop;
using Names = std::vector<std::string>;
using Point = std::span<const double>;

constexpr std::size_t n = 120;

void expect(bool holds, const char* claim) {
  if (!holds) throw std::logic_error(claim);
}

bool near(double a, double b) {
  return std::abs(a - b) <= 1e-6 * std::abs(b);
}

template <class Exception, class Call>
bool throws(const Call& call) {
  static_assert(std::is_base_of_v<Error, Exception>);
  try {
    call();
  } catch (const Exception& error) {
    return !std::string(error.what()).empty();
  }
  return false;
}

struct Curve {
  arma::mat x = arma::linspace(0, 1, n);
  arma::vec y = arma::sin(6 * x) + 0.3 * arma::sin(1.7 * arma::square((n - 1) * x));
};

/// The curve's rows, with a factor.
class CurveRows : public RowSource {
 public:
  explicit CurveRows(const Curve& curve) {
    for (std::size_t i = 0; i < n; ++i) {
      values_.insert(values_.end(), {curve.x[i], curve.y[i], static_cast<double>(i % 2), 1, 0});
    }
  }
  std::vector<Column> columns() const override {
    return {{"x"},
            {"y", false},
            {"site", true, {"north", "south"}},
            {.name = "w", .is_factor = false, .levels = {}},
            {"base"}};
  }
  Point next() override { return std::exchange(is_read_, true) ? Point() : Point(values_); }

 private:
  std::vector<double> values_;
  bool is_read_ = false;
};

class OneProcess : public Communicator {
 public:
  std::size_t rank() const override { return 0; }
  void all_reduce(Bytes& /*value*/, const Merge& /*merge*/) override { ++calls; }
  int calls = 0;
};

void use_kernels(const Curve& curve) {
  using Kind = Kernel::Kind;
  const Kernel::Function function = [](Point a, Point b) {
    return std::exp(-(a[0] - b[0]) * (a[0] - b[0]));
  };
  const arma::mat gram =
      arma::exp(-arma::abs(arma::repmat(curve.x, 1, n) - arma::repmat(curve.x.t(), n, 1)));
  const std::pair<Kernel, Kind> kernels[] = {
      {Kernel::adaptive(), Kind::adaptive},     {Kernel::gaussian(0.5), Kind::gaussian},
      {Kernel::laplace(), Kind::laplace},       {Kernel::matern32(), Kind::matern32},
      {Kernel::matern52(), Kind::matern52},     {Kernel::sobolev1(), Kind::sobolev1},
      {Kernel::sobolev2(), Kind::sobolev2},     {Kernel::additive(), Kind::additive},
      {Kernel::custom(function), Kind::custom}, {Kernel::precomputed(gram), Kind::precomputed}};
  for (const auto& [kernel, kind] : kernels) {
    EXPECT(kernel.kind() == kind);
    EXPECT(test(curve.x, curve.y, {.kernel = kernel}).p_value < 1e-4);
  }
  EXPECT(Kernel::named("laplace", 2.0).bandwidth() == 2.0 && to_string(Kind::laplace) == "laplace");
  EXPECT(Kernel::custom(function).function() && Kernel::precomputed(gram).matrix_rows() == n);
}

void use_rules() {
  const Stop::Truth truth = [](Point x) { return x[0]; };
  EXPECT(Stop::automatic().kind() == Stop::Kind::automatic);
  EXPECT(Stop::testing().kind() == Stop::Kind::testing && Stop::gcv().kind() == Stop::Kind::gcv);
  EXPECT(Stop::estimation().kind() == Stop::Kind::estimation);
  EXPECT(Stop::after(7).kind() == Stop::Kind::steps && Stop::after(7).steps() == 7);
  EXPECT(Stop::bootstrap().kind() == Stop::Kind::bootstrap && Stop::bootstrap(5).resamples() == 5);
  const Stop oracle = Stop::oracle(truth, 2);
  EXPECT(oracle.kind() == Stop::Kind::oracle && oracle.truth() && oracle.sigma() == 2);
  EXPECT(Schedule::constant().is_constant() && Schedule::decaying(0.5).exponent() == 0.5);
  EXPECT(Schedule::sequence({1, 0.5}).factors().size() == 2);
  EXPECT(Ridge::given(0.1).kind() == Ridge::Kind::given && Ridge::given(0.1).penalty() == 0.1);
  EXPECT(Ridge::fixed_point().kind() == Ridge::Kind::fixed_point);
  EXPECT(Ridge::cross_validated().kind() == Ridge::Kind::cross_validated);
  EXPECT(Ridge::cross_validated(4).folds() == 4 && Ridge::gcv().kind() == Ridge::Kind::gcv);
  EXPECT(to_string(Stop::gcv()) == "gcv" && to_string(Ridge::gcv()) == "gcv");
  EXPECT(to_string(Schedule::constant()) == "constant");
  EXPECT(!Null::zero().has_intercept() && Null::constant().degree() == 0);
  EXPECT(to_string(Null::polynomial(3)) == "poly:3" && to_string(Null::linear()) == "linear");
  EXPECT(to_string(Scale::none) == "none" && to_string(Solver::automatic) == "auto");
  EXPECT(to_string(Landmarks::uniform) == "uniform" && to_string(Calibration::normal) == "normal");
}

/// Every field, by name and by place.
void use_options(const Curve& curve) {
  OneProcess process;
  const auto progress = [](const Progress& at) {
    return !at.stage.empty() && at.done <= at.total.value_or(at.done);
  };
  const Options named{.null = Null::linear(),
                      .kernel = Kernel::gaussian(),
                      .scale = Scale::standard,
                      .solver = Solver::nystrom,
                      .rank = 8,
                      .max_rank = {},
                      .tolerance = 1e-3,
                      .landmarks = Landmarks::pivoted,
                      .stop = Stop::testing(),
                      .step_size = 0.5,
                      .schedule = Schedule::constant(),
                      .ridge = {},
                      .sigma = 0.3,
                      .calibration = Calibration::gaussian,
                      .draws = 99,
                      .seed = 2,
                      .threads = 1,
                      .memory = 1 << 20,
                      .progress = progress,
                      .communicator = &process};
  const Options placed{Null::linear(),
                       Kernel::gaussian(),
                       Scale::standard,
                       Solver::nystrom,
                       8,
                       std::nullopt,
                       1e-3,
                       Landmarks::pivoted,
                       Stop::testing(),
                       0.5,
                       Schedule::constant(),
                       std::nullopt,
                       0.3,
                       Calibration::gaussian,
                       99,
                       2,
                       1,
                       1 << 20,
                       progress,
                       nullptr};
  validate(named);
  EXPECT(near(test(curve.x, curve.y, named).log10_p, test(curve.x, curve.y, placed).log10_p));
  EXPECT(process.calls > 0);
}

void use_test(const Curve& curve) {
  CurveRows rows(curve);
  const TestResult r = test(rows, {{"y"}, {"x"}, {"site"}, "base", "w"}, {Null::linear()});
  EXPECT(r.response == "y" && r.predictors == Names{"x"} && r.adjust == Names{"site"});
  EXPECT(r.offset == "base" && r.weights == "w" && r.null.degree() == 1 && r.null_rank == 3);
  EXPECT(r.n == n && r.rows_dropped == 0 && r.sigma > 0 && r.calibration == Calibration::robust);
  EXPECT(r.draws == 0 && !r.at_floor && near(std::log10(r.p_value), r.log10_p));
  EXPECT(r.p_holm == r.p_value && r.p_bh == r.p_value && r.notes.size() < 5);
  const Evidence& evidence = r.evidence;
  const PredictorShare& share = evidence.predictors.at(0);
  EXPECT(r.components.size() == 3 && share.predictor == "x" && share.share == 1);
  const Component& c = r.components.at(evidence.component);
  const TraceTerm& g2 = c.sum_g2;
  const Bounds<double> bounds = g2.bounds;
  EXPECT(bounds.lower <= bounds.upper && g2.value > c.sum_g4.value && c.stop.steps > 0);
  EXPECT(near(c.z, (c.statistic - c.null_mean) / c.null_sd) && !c.at_floor);
  EXPECT(near(std::log10(c.p_value), c.log10_p));
  std::ostringstream text;
  text << r;
  EXPECT(text.str().find("rejected") != std::string::npos);

  const Covariates more{arma::mat(arma::cos(40 * curve.x)), arma::vec(n, arma::fill::zeros),
                        arma::vec(n, arma::fill::ones)};
  const TestResults each =
      test_each(curve.x, arma::join_rows(curve.y, more.weights), {},
                {.adjust = more.adjust, .offset = more.offset, .weights = more.weights});
  const Untested& untested = each.untested.at(0);
  EXPECT(untested.response == "y2" && !untested.reason.empty());
  EXPECT(near(each.tested.at(0).log10_p, test(curve.x, curve.y, {}, more).log10_p));
  CurveRows again(curve);
  const Variables variables{
      .responses = {"y"}, .predictors = {"x"}, .adjust = {}, .offset = {}, .weights = {}};
  EXPECT(test_each(again, variables).tested.size() == 1);
}

void use_spectrum(const Curve& curve) {
  const SpectrumResult result =
      spectrum(curve.x, {.kernel = Kernel::gaussian(), .solver = Solver::lanczos}, {});
  EXPECT(result.predictors == Names{"x1"} && result.rows_dropped == 0 && result.notes.empty());
  const KernelSpectrum& k = result.kernels.at(0);
  EXPECT(k.kernel == Kernel::Kind::gaussian && k.bandwidth && k.solver == Solver::lanczos);
  const Spectrum& s = k.spectrum;
  EXPECT(k.rank > 0 && k.converged && s.n == n && s.null_rank == 1);
  const Spectrum copy{s.n, s.null_rank, s.eigenvalues, s.residual_trace, s.residual_ceiling};
  const StoppingTime t = stopping_time(copy, Stop::testing(), {}, 1, Schedule::constant());
  EXPECT(t.steps == stopping_time(s).steps && t.steps_bounds.lower <= t.steps_bounds.upper);
  EXPECT(near(t.total_step, t.step_size * static_cast<double>(t.steps)) && t.effective_df > 0);
  EXPECT(t.schedule.is_constant() && !t.penalty && t.has_bounds && !t.capped);
  EXPECT(stopping_time(s, Ridge::given(0.1)).penalty == 0.1);
  CurveRows rows(curve);
  EXPECT(spectrum(rows, {.predictors = {"x"}}).kernels.size() == 3);
  const ChiSquareTerm terms[] = {{1, 1}, {.weight = 1, .df = 1}};
  EXPECT(near(log_tail_probability(terms, 6), -3));
}

void use_compare(const Curve& curve) {
  const Options options{.kernel = Kernel::gaussian()};
  const Comparison c =
      compare(curve.x, curve.y, options, {}, {.ranks = {4}, .exact_rows = 500, .max_rows = 100});
  EXPECT(c.response == "y" && c.predictors == Names{"x1"} && c.n == 100 && c.rows_available == n);
  EXPECT(c.rows_dropped == 0 && c.default_error < 0.01 && c.notes.size() == 1);
  const KernelComparison& kernel = c.kernels.at(0);
  const SolverRun& run = kernel.runs.at(2);
  EXPECT(kernel.runs[0].component.solver == Solver::exact && run.is_default);
  EXPECT(run.eigenvalue_error < 0.01 && run.z_error < 0.1 && run.seconds > 0 && run.bytes > 0);
  EXPECT(kernel.runs.at(4).landmarks == Landmarks::uniform);
  CurveRows rows(curve);
  EXPECT(compare(rows, {{"y"}, {"x"}}, options, CompareOptions{{4}, 500, 500}).n == n);
}

void use_fit(const Curve& curve) {
  const FitResult result = fit(curve.x, curve.y, {}, {});
  EXPECT(result.n == n && result.rows_dropped == 0 && result.sigma < 0.4);
  const KernelFit& kernel = result.kernels.at(result.chosen.value_or(9));
  EXPECT(kernel.stop.steps > 0 && kernel.df > 2 && kernel.gcv > 0 && result.notes.size() < 5);
  std::ostringstream text;
  text << result;
  EXPECT(!text.str().empty());
  result.model.save("curve.model");
  const arma::vec values = predict(Model::load("curve.model"), curve.x, {});
  EXPECT(arma::abs(values - arma::sin(6 * curve.x)).max() < 0.3);
  static_assert(std::is_constructible_v<Model, std::shared_ptr<const Model::Contents>>);

  CurveRows rows(curve);
  const Model model = fit(rows, {{"y"}, {"x"}}).model;
  EXPECT(model.variables().predictors == Names{"x"} && model.columns().at(0).name == "x");
  CurveRows again(curve);
  std::vector<double> streamed;
  const PredictionSummary summary = model.predict(
      again, [&](Point block) { streamed.insert(streamed.end(), block.begin(), block.end()); }, 1);
  EXPECT(summary.rows == n && summary.rows_unpredicted + summary.rows_extrapolated == 0);
  EXPECT(summary.notes.empty() && near(streamed.at(9), values[9]));
}

void use_errors(const Curve& curve) {
  EXPECT(throws<OptionError>([] { validate({.tolerance = -1}); }));
  EXPECT(throws<DataError>([&] { test(curve.x, arma::vec(n, arma::fill::ones)); }));
  EXPECT(throws<ResourceError>([&] { fit(curve.x, curve.y).model.save("absent/y.model"); }));
  EXPECT(throws<NumericalError>([] { throw NumericalError(std::string("a caller's own")); }));
  EXPECT(throws<Cancelled>(
      [&] { test(curve.x, curve.y, {.progress = [](const Progress&) { return false; }}); }));
  static_assert(std::is_base_of_v<std::runtime_error, Error>);
}

}  // namespace

int main() {
  try {
    const Curve curve;
    use_kernels(curve);
    use_rules();
    use_options(curve);
    use_test(curve);
    use_spectrum(curve);
    use_compare(curve);
    use_fit(curve);
    use_errors(curve);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
  std::cout << "the interface holds\n";
}
