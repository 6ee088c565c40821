#include "sio/studies/kinds/order_view.hpp"

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/studies/kinds/choices.hpp"

namespace sio::detail {
namespace {

Text optional_number(const std::optional<double>& value) {
  return value ? Text::number(fmt::format("{}", *value)) : Text();
}

void add_series_data(const OrderSeries& series, Content& content) {
  const OrderResult& result = series.result;
  Json entry{{"method", series.method},
             {"precision", nullptr},
             {"kind", series.kind ? Json(name_of(*series.kind)) : Json()},
             {"problem", series.problem},
             {"options", series.options}};
  entry.update(to_json(result));
  content.json["series"].push_back(std::move(entry));
  for (const OrderPoint& point : result.points) {
    content.csv.rows.push_back({series.problem, series.facet(Facet::method).plain(),
                                series.facet(Facet::error), result.precision, Text::number(point.h),
                                Text::number(point.error.value_or("")), optional_number(point.rate),
                                point.use == RowUse::used ? "true" : "false", name_of(point.use),
                                optional_number(point.ratio), optional_number(result.expected),
                                optional_number(result.order), optional_number(result.uncertainty),
                                name_of(result.verdict)});
  }
}

void check_verdict(const OrderSeries& series, const OrderView& view, Section& section) {
  const Verdict verdict = series.result.verdict;
  const bool passes = view.expect_verdict ? verdict == *view.expect_verdict
                                          : verdict != Verdict::lower &&
                                                !(view.strict && verdict == Verdict::inconclusive);
  if (passes) return;
  const Text who =
      joined({series.problem, series.facet(Facet::method), series.facet(Facet::error)}, ", ");
  section.add_fault(
      Status::check_failed,
      fmt::format("{}: the verdict is {}{}", who.plain(), name_of(verdict),
                  view.expect_verdict ? ", not " + name_of(*view.expect_verdict) : ""));
}

Text tally(const std::vector<OrderSeries>& series) {
  std::map<Verdict, int> counts;
  for (const OrderSeries& one : series) ++counts[one.result.verdict];
  std::vector<Text> parts;
  parts.reserve(counts.size());
  for (const auto& [verdict, count] : counts)
    parts.emplace_back(fmt::format("{} {}", count, name_of(verdict)));
  return joined(parts, ", ");
}

}  // namespace

Text OrderSeries::facet(Facet which) const {
  switch (which) {
    case Facet::problem: return problem_label;
    case Facet::method:
      return kind ? method_text(options.empty() ? method : method + " (" + options + ")")
                  : Text(method);
    case Facet::error: return kind ? name_of(*kind) : "";
    case Facet::precision: break;
  }
  return parse_count(asked_precision) ? precision_in_words(asked_precision) : asked_precision;
}

OrderView OrderView::read(const Fields& fields) {
  OrderView view{.details = fields.flag("details", true),
                 .plots = fields.flag("plots", true),
                 .strict = fields.flag("strict", false)};
  for (const Source& word : fields.words("across"))
    view.across.push_back(parse_name<Facet>(word, "facet"));
  if (const auto verdict = fields.text("expect_verdict"))
    view.expect_verdict = parse_name<Verdict>(*verdict, "verdict");
  return view;
}

std::optional<double> read_expected_order(const Fields& fields, std::string_view key) {
  const auto source = fields.text(key);
  if (!source) return std::nullopt;
  const double order = rough_value(parse_constant(*source));
  if (order <= 0 || order > 1e4)
    source->fail("an expected order lies between 0 and 10000, not at " + quote(source->text));
  return order;
}

Json to_json(const OrderResult& result) {
  Json points = Json::array();
  for (const OrderPoint& point : result.points) {
    points.push_back({{"h", point.h},
                      {"error", or_null(point.error)},
                      {"rate", or_null(point.rate)},
                      {"used", point.use == RowUse::used},
                      {"status", name_of(point.use)}});
    if (point.round_off) points.back()["round_off"] = *point.round_off;
    if (point.ratio) points.back()["ratio"] = *point.ratio;
    if (!point.failure.empty()) points.back()["failure"] = point.failure;
  }
  const bool whole = result.expected && *result.expected == std::floor(*result.expected);
  return {{"precision", result.precision.empty() ? Json() : Json(result.precision)},
          {"expected", whole ? Json(static_cast<int>(*result.expected)) : or_null(result.expected)},
          {"order", or_null(result.order)},
          {"uncertainty", or_null(result.uncertainty)},
          {"constant", or_null(result.constant)},
          {"verdict", name_of(result.verdict)},
          {"reason", result.reason},
          {"choices", result.choices},
          {"leading_term", result.leading_term},
          {"points", std::move(points)}};
}

OrderResult to_order_result(const Json& json) {
  OrderResult result{.verdict = parse_name<Verdict>({json.at("verdict"), ""}, "verdict"),
                     .reason = json.at("reason"),
                     .expected = optional_at<double>(json, "expected"),
                     .order = optional_at<double>(json, "order"),
                     .uncertainty = optional_at<double>(json, "uncertainty"),
                     .constant = optional_at<std::string>(json, "constant"),
                     .precision = optional_at<std::string>(json, "precision").value_or(""),
                     .choices = json.at("choices"),
                     .leading_term = json.at("leading_term"),
                     .points = {}};
  for (const Json& point : json.at("points")) {
    result.points.push_back(
        {point.at("h"), optional_at<std::string>(point, "error"),
         optional_at<std::string>(point, "round_off"), optional_at<double>(point, "rate"),
         optional_at<double>(point, "ratio"),
         parse_name<RowUse>({point.at("status"), ""}, "status"), point.value("failure", "")});
  }
  return result;
}

void present_orders(const std::vector<OrderSeries>& series, const OrderView& view,
                    Section& section) {
  Content& content = section.content;
  content.json["series"] = Json::array();
  content.csv = csv_with({"problem", "method", "kind", "precision", "h", "error", "rate", "used",
                          "status", "ratio", "expected", "order", "uncertainty", "verdict"});
  if (series.empty()) return;
  for (const OrderSeries& one : series) {
    add_series_data(one, content);
    check_verdict(one, view, section);
    if (view.details) content.blocks.emplace_back(series_table(one));
  }
  if (series.size() == 1 && view.details) {
    std::get<Table>(content.blocks.back()).name = section.name;
  } else {
    Table overview = overview_table(series, view.across);
    overview.name = section.name;
    content.blocks.emplace_back(std::move(overview));
  }
  if (view.plots) {
    for (Plot& plot : convergence_plots(section.name, series))
      content.blocks.emplace_back(std::move(plot));
  }
  section.summary.emplace_back(
      section.name + ": " + tally(series) +
      (view.expect_verdict && section.faults.empty() ? ", as expected" : ""));
}

}  // namespace sio::detail
