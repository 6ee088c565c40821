// Scores the order estimator on series whose true order is known. With --verbose, lists the misses.
#include <fmt/format.h>

#include "sio/reference/catalogue/catalogue.hpp"
#include "support/known_series.hpp"

int main(int argc, char** /*argv*/) {
  using namespace sio::test;
  const auto report = [&](std::string_view name, const std::vector<KnownSeries>& all) {
    const Score s = score(all);
    fmt::print("| {} | {} | {:.1f}% | {} | {:.1f}% |\n", name, s.series,
               100.0 * s.confirmed / s.series, s.wrong.size(), 100.0 * s.covered / s.estimates);
    if (argc == 1) return;
    for (const std::string& line : s.wrong) fmt::print("wrong: {}\n", line);
    for (const std::string& line : s.inconclusive) fmt::print("inconclusive: {}\n", line);
  };
  fmt::print("| series | count | confirmed | wrong | covered |\n| --- | --- | --- | --- | --- |\n");
  report("separate implementation", shared_series());
  const std::vector<std::string> methods{"euler",   "heun", "rk4",  "dopri5", "gauss4", "taylor3",
                                         "taylor6", "sio2", "sio4", "sio5",   "sio7"};
  report("catalogue, in double", computed_series(sio::detail::catalogue_names(), methods));
  report("random equations, in double", random_series(2024, 80, methods));
  report("synthetic", synthetic_series(2024, 5000));
}
