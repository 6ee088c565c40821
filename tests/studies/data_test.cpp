#include "sio/studies/fit/error_data.hpp"
#include "support/numbers.hpp"

namespace sio::test {
namespace {

std::string points_of(const std::string& text) {
  std::string all;
  for (const ErrorSeries& series : read_error_data(text, "f.csv").series) {
    for (const Measurement& row : series.measurements)
      all += fmt::format("{}:{} ", row.point.h, row.point.error.value_or("none"));
    all += "|";
  }
  return all;
}

TEST_CASE("data files are read however they were saved") {
  const std::string text = GENERATE(
      as<std::string>(), "h,error\n0.1,1e-3\n0.05,2.5e-4\n0.001,1.25e-7\n",
      "0.001 1.25e-7\n  0.1   1e-3\n\n0.05\t2.5e-4",
      "Run 3 of 5\n\nH;Error\n0,1;0,001\n;\n0,05;2,5E-04\n0,001;1,25E-07\n",
      "sep=;\n\"h\";\"error\"\n\"0,1\";\"0,001\"\n\"0,05\";\"0,00025\"\n\"0,001\";\"1,25e-7\"\n",
      "0,1 0,001\n0,05 0,00025\n0,001 1,25e-7\n",
      "h,error\n\"0,1\",\"0,001\"\n\"0,05\",\"0,00025\"\n\"0,001\",\"1,25e-7\"\n",
      ",dt,err\n0,0.1,0.001\n1,0.05,0.00025\n2,0.001,1.25e-07\n",
      "Unnamed: 0,h,error,\n7,0.1,0.001,\n3,0.05,0.00025,\n9,0.001,1.25e-07,\n",
      "\"h\" \"e\"\n\"1\" 0.1 0.001\n\"2\" 0.05 0.00025\n\"3\" 0.001 1.25e-07\n",
      "0 0.1 0.001\n1 0.05 0.00025\n2 0.001 1.25e-07\n",
      "# my code, version 2\n# N error\n10 1.0D-03\n20 -2.5d-04\n1000 0.125-006\n",
      "10,1e-3\n20,2.5e-4\n1000,1.25e-7\n", "10 0.1 1e-3\n20 0.05 2.5e-4\n1000 0.001 1.25e-7\n",
      "h 0.1 0.05 0.001\nerror 1e-3 2.5e-4 1.25e-7\n",
      "error,delta\n1e-3,0.1\n2.5e-4,0.05\n1.25e-7,0.001\n",
      "h,y,error\n0.1,2.1,1e-3\n0.05,2.2,2.5e-4\n0.001,2.3,1.25e-7\n",
      "N;error\n10;0,001\n20;0,00025\n1.000;1,25e-7\n",
      "N,error\n10,0.001\n20,0.00025\n\"1,000\",1.25e-7\n",
      "N  h  L2 error  rate  CPU time\n10  1/10  1e-3  0.2\n20  1/20  2.5e-4  2.0  0.4\n1000  "
      "10^-3  1.25e-7  1.9  9\n",
      "| Δt (s) | error |\n|---|---|\n| 0.1 | 1e−3 |\n| 0.05 | 2.5×10^-4 |\n| 0.001 | 1.25e-7 |\n",
      "error,h\n1e-3,0.1\n2.5e-4,0.05\n1.25e-7,0.001\nend of run\n",
      "$h$ & error \\\\\n\\hline\n0.1 & $1\\times10^{-3}$ \\\\\n0.05 & $2.5\\times10^{-4}$ "
      "\\\\\n0.001 & $1.25\\times10^{-7}$ \\\\\n");
  INFO(text);
  CHECK(points_of(text) == "0.1:0.001 0.05:0.00025 0.001:1.25e-7 |");
}

TEST_CASE("a data file may hold several series, with gaps") {
  CHECK(points_of("h,a,b\n0.5,1,nan\n0.2,,1e-400\n") == "0.5:1 0.2:none |0.5:none 0.2:1e-400 |");
  CHECK(points_of("method,h,error\nrk,0.5,1\neuler,0.5,3\nrk,0.2,2\neuler,0.2,4\n") ==
        "0.5:1 0.2:2 |0.5:3 0.2:4 |");
  CHECK(points_of("h,error,method\n0.5,1,rk\n0.2,2,rk\n0.5,3,euler\n0.2,4,euler\n") ==
        "0.5:1 0.2:2 |0.5:3 0.2:4 |");
  CHECK(read_error_data("h,H1,order4\n0.5,1,2\n0.2,3,4\n", "f").series.size() == 2);
}

TEST_CASE("a data file that can be read in two ways is refused, with its line") {
  const auto [text, cause] = GENERATE(table<std::string, std::string>(
      {{"h,error\n0,1,0,001\n0,05,0,00025\n", "line 2: this row has 4 values"},
       {"h,error\nO.1,1e-3\n0.05,2e-4\n0.02,3e-5\n", "line 2: 'O.1' is not a number"},
       {"0.1,1e-3x\n0.05,2e-4\n0.02,3e-5\n", "line 1: '1e-3x' is not a number"},
       {"h,error\n0.1,1e-3\n0,2e-4\n", "line 3: a step"},
       {"h a b\n0.1 1 2\n0.05 3\n", "line 3: this row has 2 values"},
       {"N;error\n1,024;1e-3\n2,048;2e-4\n", "line 2: '1,024' may be"},
       {"8 64\n4 16\n2 4\n", "line 1: these whole numbers"},
       {"1 0.5 0.2\n2 0.25 0.05\n3 0.125 0.01\n", "may number the rows"},
       {"h,e\n0.1,1\n0.2,2\nh,e\n0.1,3\n", "line 4: a second table"},
       {"# a\n0.5 1\n0.2 2\n# b\n0.5 3\n0.2 4\n", "several series"},
       {"h,log10(error)\n0.1,-3\n0.05,-4\n", "logarithm"},
       {"level error\n1 0.1\n2 0.02\n3 0.005\n", "levels"},
       {"h,e\n0.1,2%\n0.05,1%\n", "line 2: '2%'"},
       {"h,e\n#N/A,1\n0.2,2\n0.1,3\n", "line 2"},
       {"nothing here\n", "no rows of numbers"}}));
  CHECK_THROWS_WITH(points_of(text), has("f.csv") && has(cause));
}

TEST_CASE("the rounding of printed values is allowed for") {
  const ErrorData data = read_error_data(
      "0.5 0.018750\n0.25 0.001172\n0.125 0.000073\n0.0625 0.000005\n0.0312 0.000000\n", "f");
  CHECK(conclude(data.series.front().measurements, Floor::unknown, 4).result.verdict ==
        Verdict::confirmed);
  CHECK(data.series.front().measurements.back().point.h == "0.03125");
}

}  // namespace
}  // namespace sio::test
