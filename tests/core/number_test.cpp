#include <random>
#include <thread>

#include "sio/core/quadrature/quadrature.hpp"
#include "support/numbers.hpp"

namespace sio::test {
namespace {

TEMPLATE_TEST_CASE("numbers read back exactly from their text", "", double, Quad, Multi) {
  const Precision precision(
      std::same_as<TestType, double> ? "double" : (std::same_as<TestType, Quad> ? "quad" : "45"));
  const DigitsScope scope(45);
  std::mt19937 random(1);
  for (int i = 0; i < 200; ++i) {
    const auto x = constant_value<TestType>(sqrt(Expr(random())) *
                                            pow(Expr(-7), static_cast<int>(random() % 600) - 300));
    CHECK(narrow<TestType>(widen(x)) == x);
    const std::string text = to_exact(widen(x), precision);
    CHECK(constant_value<TestType>(constant(text)) == x);
  }
  CHECK(to_exact(widen(constant_value<TestType>(0.3)), precision) == "0.3");
}

TEST_CASE("numbers print with the digits that are asked for") {
  const DigitsScope scope(30);
  CHECK(to_scientific(parse_decimal("6.8269e-3"), 3) == "6.83e-3");
  CHECK(to_scientific(parse_decimal("6.8269e-3"), 3, Rounding::toward_zero) == "6.82e-3");
  CHECK(to_scientific(parse_decimal("-9.996e-401"), 3) == "-1.00e-400");
  CHECK(to_significant(parse_decimal("1.25"), 15) == "1.25000000000000");
  CHECK(to_short(parse_decimal("1200")) == "1200");
  CHECK(log10_of(parse_decimal("1e-400")) == Approx(-400));
}

TEST_CASE("n Gauss nodes integrate degree 2n - 1, and no more") {
  const DigitsScope scope(120);
  for (const int n : {1, 2, 3, 8, 21}) {
    const Rule rule = Quadrature{Quadrature::Family::gauss, n}.rule();
    for (int k = 0; k <= 2 * n; ++k) {
      Multi sum = 0;
      for (int q = 0; q < n; ++q) sum += rule.weights[q] * pow(rule.nodes[q], k);
      CHECK((log_distance(sum, fmt::format("1/{}", k + 1)) < -115) == (k < 2 * n));
    }
  }
}

TEST_CASE("no constant passes through double") {
  CHECK(log_distance(
            end_of({.ode = {"y' = 0.1"}, .init = {"y = 0"}, .to = "1"}, method("sio3"), "0.1", "50")
                .front(),
            "0.1") < -49.5);
  const ProblemText text{
      .ode = {"y' = k*t"}, .init = {"y = 0.7"}, .from = "0.3", .to = "0.9", .param = {"k = 0.1"}};
  CHECK(log_distance(end_of(text, method("rk4"), "0.2", "50").front(), "0.736") < -49.5);
  const Problem from_lambda([](auto, const auto& y) { return std::vector{0.1 + 0 * y[0]}; }, {0.2},
                            0, 1);
  CHECK(solve(from_lambda, Method("euler"), 1, Precision("50")).front().starts_with("0.3"));
  CHECK(log_distance(evaluate(Expr(0.1) * 10), "1") < -100);
}

TEST_CASE("no precision sticks, in one thread or across two") {
  const auto run = [](const std::string& digits) {
    return solve(Problem({.ode = {"y' = sin(y)/3"}, .init = {"y = 1"}, .to = "1"}), Method("sio6"),
                 20, Precision(digits))
        .front();
  };
  const std::string low = run("30");
  const std::string high = run("100");
  CHECK(low.size() < 40);
  CHECK(high.size() > 95);
  CHECK(log_distance(with_number_type(Precision("200"), [&](auto) { return parse_decimal(high); }),
                     run("150")) < -98);
  std::array<std::vector<std::string>, 2> results;
  std::thread other([&] {
    std::generate_n(std::back_inserter(results[0]), 5, [&] { return run("30"); });
    mpfr_free_cache();
  });
  std::generate_n(std::back_inserter(results[1]), 5, [&] { return run("100"); });
  other.join();
  CHECK(results[0] == std::vector(5, low));
  CHECK(results[1] == std::vector(5, high));
}

}  // namespace
}  // namespace sio::test
