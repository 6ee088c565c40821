#include "sio/core/expression/node.hpp"
#include "sio/core/problem/problem_text.hpp"
#include "support/numbers.hpp"

namespace sio::test {
namespace {

/// The right-hand side of the first equation at t = 0.5 and y = 3.
double slope_of(const std::string& ode, const std::vector<std::string>& param = {},
                const std::string& init = "3") {
  System<double> system(Problem({.ode = {ode}, .init = {init}, .param = param}).model());
  return system(0.5, Vector<double>::Constant(system.size(), 3))[system.size() - 1];
}

TEST_CASE("operators bind as in mathematics") {
  CHECK(rough_value(constant("2^3^2")) == 512);
  CHECK(rough_value(constant("-2^2")) == -4);
  CHECK(rough_value(constant("2^-2")) == 0.25);
  CHECK(rough_value(constant("8/4/2")) == 1);
  CHECK(rough_value(constant("1 - 2 - 3*-2")) == 5);
  CHECK(first_of(end_of({.ode = {"y' = -y^2"}, .init = {"y = 1"}, .to = "1"}, method("taylor20"),
                        "0.1")) == Approx(0.5).epsilon(1e-15));
}

TEST_CASE("equations are read as people type them") {
  const auto [ode, expected] =
      GENERATE(table<std::string, double>({{"y' = y**2", 9},
                                           {"dy/dt = 2y", 6},
                                           {"y'(t) = 2(y(t) + 1)", 8},
                                           {"y' = ln(y)", std::log(3)},
                                           {"y' = e^t", std::exp(0.5)},
                                           {"y' = e^{-2t}", std::exp(-1)},
                                           {"dy/dx = x*y", 1.5},
                                           {"y'(x) = x y", 1.5},
                                           {"y′ = −y² × t · 2", -9},
                                           {"y'\u00A0=\u00A0y⁻¹", 1.0 / 3},
                                           {"θ' = π θ", 3 * M_PI},
                                           {"θ' = theta", 3},
                                           {"𝑦′ = 𝑦 − 𝑡", 2.5},
                                           {"y' = y(1 - y)", -6},
                                           {"y' = (y + 1)(y - 1)", 8},
                                           {"y' = sin t + y", 3 + std::sin(0.5)},
                                           {"y' = sin^2(t)", std::pow(std::sin(0.5), 2)},
                                           {"y' = 2y^2 t", 9},
                                           {"y' = 1.5e1y", 45},
                                           {"y' = √y", std::sqrt(3)},
                                           {"y' = pow(y, t)", std::sqrt(3)},
                                           {"y' = np.sin(t).*y.^2", 9 * std::sin(0.5)},
                                           {"y' = 2\\cdot\\sin\\left(t\\right)", 2 * std::sin(0.5)},
                                           {"\\frac{dy}{dt} = \\frac{1}{3y^2}y", 1.0 / 9},
                                           {"ẏ = 2y", 6},
                                           {"θ\u0307 = 2θ", 6},
                                           {"ẋ1 = 2x1", 6},
                                           {"y' = 1.0D-01*y + 2.d0 + 1D+01", 12.3},
                                           {"y' = arctan(y)", std::atan(3)}}));
  INFO(ode);
  CHECK(slope_of(ode) == Approx(expected).epsilon(1e-15));
}

TEST_CASE("equations of higher order become systems") {
  for (const char* ode : {"x'' = -x - 2x'", "d^2x/dt^2 = -x - 2*dx/dt", "d²x/dt² = -x - 2x′",
                          "d2x/dt2 = -x - 2*x'(t)", "x″ = -x - 2x'", "ẍ = -x - 2ẋ",
                          "\\frac{d^2x}{dt^2} = -x - 2\\frac{dx}{dt}"}) {
    INFO(ode);
    CHECK(slope_of(ode, {}, "x(0) = 1, x'(0) = 0") == -9);
  }
  CHECK(Problem({.ode = {"x'' = y", "y' = x"}, .init = {"x = 0; x' = 0; y = 0"}}).variables() ==
        std::vector<std::string>{"x", "x'", "y"});
}

TEST_CASE("declared names hide the built-in ones") {
  CHECK(slope_of("y' = e*y", {"e = 0.5"}) == 1.5);
  CHECK(slope_of("y' = λ*k(y + 1)", {"lambda = 2", "k = lambda/4"}) == 4);
}

TEST_CASE("a parameter D is not taken for Fortran's exponent") {
  CHECK(slope_of("y' = 2D-1", {"D = 5"}) == 9);
  CHECK(slope_of("y' = 2d1", {"d1 = 5"}) == 10);
  CHECK_THROWS_WITH(slope_of("y' = 1.0D-03", {"D = 5"}), has("1.0e-03") && has("1.0*D-03"));
  CHECK_THROWS_WITH(slope_of("y' = 2d-1"), has("2e-1") && has("2*d-1"));
  CHECK_THROWS_WITH(constant("1d999999999"), has("limit on decimal exponent"));
}

TEST_CASE("faults in an equation are named and placed") {
  const auto [ode, part, other_part] = GENERATE(
      table<std::string, std::string, std::string>({{"y' = 1/2y", "(1/2)*y", "1/(2*y)"},
                                                    {"y' = e^2t", "(e^2)*t", "e^(2*t)"},
                                                    {"y' = e^-2 t", "(e^-2)*t", "e^(-2*t)"},
                                                    {"y' = ty", "t*y", "not declared"},
                                                    {"y' = sin t y", "sin(t)*y", "sin(t*y)"},
                                                    {"y' = y(t - 1)", "y*(t - 1)", "ambiguous"},
                                                    {"y' = sin^-1(y)", "asin", "ambiguous"},
                                                    {"y' = y + * 2", "column 10", "'*'"},
                                                    {"y′ = − (y + 1", "column 14", "column 8"},
                                                    {"y' = sni(y)", "column 6", "'sin'"},
                                                    {"y' = |y|", "abs(x)", "column 6"},
                                                    {"y' = 0,5*y", "point", "column 7"},
                                                    {"y' = x", "dy/dx", "unknown name"},
                                                    {"y = 1", "derivative", "column 1"},
                                                    {"y'^2 + y = 0", "linear", "column 1"},
                                                    {"y' = y $", "U+0024", "column 8"},
                                                    {"y' = y; y' = 1", "already", "column 9"}}));
  INFO(ode);
  CHECK_THROWS_WITH(slope_of(ode), has(part) && has(other_part));
}

TEST_CASE("a definition is never called like a function") {
  const auto with = [](const std::string& ode, const std::string& definition) {
    ProblemSource source;
    source.ode = {{ode, ""}};
    source.init = {{"1", ""}};
    source.define = {{definition, ""}};
    return build_model(source);
  };
  CHECK_THROWS_WITH(with("y' = g(y)", "g(y) = sin(y)"), has("functions cannot be defined"));
  CHECK_THROWS_WITH(with("y' = g(y)", "g = sin(y)"), has("g*(y)"));
  CHECK(to_text(with("y' = a(t)*y", "a(t) = cos(t)")->rhs[0]) == "cos(t)*y");
}

TEST_CASE("initial values are checked against the equations") {
  CHECK(rough_value(Problem({.ode = {"y' = y"}, .init = {"y(1/4) = 1"}}).model()->from) == 0.25);
  CHECK_THROWS_WITH(Problem({.ode = {"y' = y"}, .init = {"y(1) = 1"}, .from = "2"}),
                    has("starts at 2"));
  CHECK_THROWS_WITH(Problem({.ode = {"theta' = 1"}, .init = {"thete = 1"}}),
                    has("did you mean 'theta'"));
  CHECK_THROWS_WITH(Problem({.ode = {"x'' = x"}, .init = {"x = 1"}}),
                    has("x' has no initial value"));
  CHECK_THROWS_WITH(Problem({.ode = {"y' = y"}, .init = {"y = 1/0"}}), has("not a finite"));
  CHECK_THROWS_WITH(Problem({.ode = {"y' = y"}, .init = {"y = t"}}), has("constant"));
}

TEST_CASE("constants are right even where their terms cancel") {
  CHECK(constant_value<double>(constant("1e60 + 0.1 - 1e60")) == 0.1);
  CHECK(constant_value<double>(constant("sin(pi)")) == 0);
  CHECK(whole_value(constant("0.3/0.1")) == 3);
  CHECK_THROWS_AS(constant("tan(pi/2)"), InputError);
}

TEST_CASE("large expressions meet a named limit") {
  CHECK_THROWS_WITH(constant(std::string(500, '(') + "1" + std::string(500, ')')),
                    has("limit on nesting"));
  CHECK_THROWS_WITH(constant(std::string(500, '-') + "1"), has("limit on nesting"));
  CHECK_THROWS_WITH(constant(std::string(200'000, '1')), has("limit on expression size"));
  CHECK_THROWS_WITH(constant("1e999999999"), has("limit on decimal exponent"));
  CHECK_THROWS_WITH(constant(join(std::vector<std::string>(2000, "1"), "*")),
                    has("limit on expression depth"));
  CHECK(slope_of("y' = " + join(std::vector<std::string>(3000, "y"), " + ")) == 9000);
}

}  // namespace
}  // namespace sio::test
