#include <fstream>

#include <nlohmann/json.hpp>

#include "sio/core/method/tableau.hpp"
#include "support/numbers.hpp"

namespace sio::test {
namespace {

TEST_CASE("all 64 runs of the separate implementation are matched") {
  const auto [precision, log_tolerance] =
      GENERATE(table<std::string, double>({{"double", -13}, {"quad", -31}, {"60", -56}}));
  const auto solver = GENERATE(SolverKind::automatic, SolverKind::fixed_point, SolverKind::newton);
  int runs = 0;
  for (const auto& problem :
       nlohmann::json::parse(std::ifstream(SIO_SOURCE_DIR "/tests/data/solutions.json"))) {
    const ProblemText text{.ode = problem["ode"],
                           .init = problem["init"],
                           .from = problem["from"],
                           .to = problem["to"]};
    for (const auto& result : problem["results"]) {
      INFO(problem["ode"].dump() << result["method"] << precision);
      MethodOptions options{.solver = solver};
      if (result.contains("quadrature"))
        options.quadrature = Quadrature::parse({result["quadrature"], ""});
      const State y = end_of(text, method(result["method"], options), problem["step"], precision);
      for (std::size_t i = 0; i < y.size(); ++i)
        CHECK(log_distance(y[i], result["y_end"][i]) < log_tolerance);
      ++runs;
    }
  }
  CHECK(runs == 64);
}

TEST_CASE("rounding neither adds nor loses a step") {
  CHECK(Grid::with_length(0, 0.3, 0.1).steps == 3);
  CHECK(Grid::with_length(0, 1, 0.1).steps == 10);
  CHECK(Grid::with_length(1, 0.4, 0.1).steps == 6);
  CHECK(Grid::with_length(0, Expr::pi(), Expr::pi() / 7).steps == 7);
  CHECK_FALSE(Grid::with_length(0, 1, constant("1/3")).short_last_step);
  CHECK_THROWS_AS(Grid::with_length(0, 1, -0.1), InputError);
  CHECK_THROWS_WITH(Grid::with_length(0, 1, 1e-30), has("limit on steps"));
}

TEST_CASE("a step that does not divide the interval ends in a shorter one") {
  CHECK(Grid::with_length(0, 1, 0.3).steps == 4);
  CHECK(log_distance(
            end_of({.ode = {"y' = y"}, .init = {"y = 1"}, .to = "1"}, method("euler"), "0.3", "50")
                .front(),
            "1.3^3*1.1") < -48);
  CHECK(log_distance(
            end_of({.ode = {"y' = y"}, .init = {"y = 1"}, .to = "-1"}, method("euler"), "0.3", "50")
                .front(),
            "0.7^3*0.9") < -48);
}

TEST_CASE("a step with no root fails with t and h") {
  for (const SolverKind solver :
       {SolverKind::automatic, SolverKind::fixed_point, SolverKind::newton}) {
    for (const char* precision : {"double", "quad", "40"}) {
      CHECK_THROWS_WITH(end_of({.ode = {"y' = y^2"}, .init = {"y = 1"}, .to = "0.9"},
                               method("sio2", {.solver = solver}), "0.9", precision),
                        has("t = 0 with h = 0.9") && has("smaller step"));
    }
  }
}

TEST_CASE("Newton reaches the stable root where the paper's iteration diverges") {
  const ProblemText text{.ode = {"y' = -50*y"}, .init = {"y = 1"}, .to = "0.3"};
  for (const auto& [precision, log_tolerance] :
       {std::pair("double", -14), {"quad", -32}, {"80", -78}}) {
    CHECK_THROWS_WITH(
        end_of(text, method("sio3", {.solver = SolverKind::fixed_point}), "0.1", precision),
        has("diverges") && has("Newton"));
    for (const SolverKind solver : {SolverKind::automatic, SolverKind::newton}) {
      CHECK(log_distance(end_of(text, method("sio3", {.solver = solver}), "0.1", precision).front(),
                         "0.6875^3") < log_tolerance);
    }
  }
}

TEST_CASE("stiff problems run with large steps") {
  const ProblemText prothero{
      .ode = {"y' = -1e6*(y - sin(t)) + cos(t)"}, .init = {"y = 0"}, .to = "2"};
  for (const char* name : {"sio2", "trapezoid", "midpoint", "gauss6"})
    CHECK(log_distance(end_of(prothero, method(name), "0.1").front(), "sin(2)") < -2);
  // Robertson's reaction; the value at t = 40 is from Hairer and Wanner.
  const ProblemText robertson{
      .ode = {"a' = -0.04*a + 1e4*b*c", "b' = 0.04*a - 1e4*b*c - 3e7*b^2", "c' = 3e7*b^2"},
      .init = {"a = 1; b = 0; c = 0"},
      .to = "40"};
  CHECK(first_of(end_of(robertson, method("sio2"), "0.05")) == Approx(0.7158271).epsilon(1e-3));
}

TEST_CASE("of several roots, the one that continues the solution is taken") {
  for (const SolverKind solver : {SolverKind::automatic, SolverKind::newton}) {
    // (w - y)/h = 30 ((y + w)/2 - (y^2 + y w + w^2)/3). From y = 0.001, plain Newton finds the
    // negative root.
    const ProblemText logistic{.ode = {"y' = 30*y*(1 - y)"}, .init = {"y = 0.001"}, .to = "0.1"};
    CHECK(log_distance(end_of(logistic, method("sio2", {.solver = solver}), "0.1").front(),
                       "(0.499 + sqrt(0.499^2 + 4*0.002499))/2") < -14);
    const ProblemText pair{.ode = {"x' = 30*x*(1 - x)", "y' = 30*y*(1 - y)"},
                           .init = {"x = 0.001; y = 0.001"},
                           .to = "0.1"};
    CHECK(first_of(end_of(pair, method("sio2", {.solver = solver}), "0.1")) > 0.5);
    // The midpoint m solves m = 1.5 - 20 sin(m), and the root that continues 1.5 lies between it
    // and 0.
    const double w = first_of(end_of({.ode = {"y' = -40*sin(y)"}, .init = {"y = 1.5"}, .to = "1"},
                                     method("midpoint", {.solver = solver}), "1"));
    CHECK((w + 1.5) / 2 == Approx(1.5 / 21).epsilon(1e-3));
  }
}

TEST_CASE("an implicit step never jumps past an equilibrium to another root") {
  // The midpoint m solves m = y + (h/2) sin(m). From y in (0, pi), the continued root lies in (y,
  // pi).
  for (const SolverKind solver : {SolverKind::automatic, SolverKind::newton}) {
    for (int tenths = 1; tenths < 31; tenths += 3) {
      for (int h = 3; h < 40; h += 3) {
        const ProblemText text{.ode = {"y' = sin(y)"},
                               .init = {fmt::format("y = {}/10", tenths)},
                               .to = std::to_string(h)};
        const double middle =
            (tenths / 10.0 +
             first_of(end_of(text, method("midpoint", {.solver = solver}), text.to))) /
            2;
        INFO(tenths << " " << h);
        CHECK((middle > tenths / 10.0 && middle < M_PI));
      }
    }
  }
}

TEST_CASE("cancellation in f does not pass for divergence") {
  for (const SolverKind solver :
       {SolverKind::automatic, SolverKind::fixed_point, SolverKind::newton}) {
    const double y = first_of(end_of({.ode = {"y' = 1 - exp(y)"}, .init = {"y = 1"}, .to = "60"},
                                     method("sio4", {.solver = solver}), "0.25"));
    CHECK(std::abs(y) < 1e-15);
  }
}

TEST_CASE("a fixed number of iterations is exactly that") {
  const ProblemText text{.ode = {"y' = y"}, .init = {"y = 1"}, .to = "1"};
  // For m = 2, G(w) = 1 + 1 + 1/2 + (w - 2)/3.
  CHECK(log_distance(end_of(text, method("sio3", {.iterations = 1}), "1", "40").front(), "13/6") <
        -38);
  CHECK(log_distance(end_of(text, method("sio3", {.iterations = 2}), "1", "40").front(), "23/9") <
        -38);
  CHECK(log_distance(
            end_of(text, method("sio3", {.iterations = 1, .start = Start::taylor}), "1", "40")
                .front(),
            "5/2") < -38);
}

TEST_CASE("auto solves to working precision at any number of digits") {
  const ProblemText lorenz{.ode = {"x' = 10*(y - x)", "y' = x*(28 - z) - y", "z' = x*y - 8/3*z"},
                           .init = {"x = 1; y = 1; z = 1"},
                           .to = "0.02"};
  for (const int digits : {25, 100, 400, 1000}) {
    const Multi truth = end_of(lorenz, method("sio8", {.solver = SolverKind::newton}), "0.01",
                               std::to_string(digits + 20))
                            .front();
    CHECK(log10_of(end_of(lorenz, method("sio8"), "0.01", std::to_string(digits)).front() - truth) <
          1.5 - digits);
  }
}

TEST_CASE("a run that blows up overflows in every precision") {
  for (const char* precision : {"double", "quad", "30"}) {
    CHECK_THROWS_WITH(end_of({.ode = {"y' = y^2"}, .init = {"y = 1"}, .to = "3"}, method("taylor4"),
                             "0.1", precision),
                      has("overflows"));
  }
}

TEST_CASE("Gauss collocation of order 4 has the published tableau") {
  const auto row = [](const char* a, const char* b) {
    return std::vector<Source>{{a, ""}, {b, ""}};
  };
  const Tableau published =
      build_tableau({"g",
                     4,
                     {row("1/4", "1/4 - sqrt(3)/6"), row("1/4 + sqrt(3)/6", "1/4")},
                     row("1/2", "1/2"),
                     {},
                     ""});
  const ProblemText text{.ode = {"y' = t*sin(y)"}, .init = {"y = 1"}, .to = "1"};
  CHECK(log10_of(end_of(text, make_runge_kutta(published), "0.5", "60").front() -
                 end_of(text, method("gauss4"), "0.5", "60").front()) < -58);
}

TEST_CASE("method names are checked") {
  CHECK(method("SIO(4)")->name() == "sio4");
  CHECK(method("T4")->name() == "taylor4");
  CHECK_THROWS_WITH(method("tayler6"), has("did you mean 'taylor6'"));
  CHECK_THROWS_WITH(method("dopri"), has("did you mean 'dopri5'"));
  CHECK_THROWS_WITH(method("sio1"), has("2, 3"));
  CHECK_THROWS_WITH(method("gauss3"), has("2, 4"));
  CHECK_THROWS_WITH(method("taylor99999999999999999999"), has("limit on order"));
}

}  // namespace
}  // namespace sio::test
