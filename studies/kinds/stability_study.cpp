// kind = "stability": stability functions, intervals, areas and their plots.
#include <fmt/format.h>

#include "sio/studies/kinds/choices.hpp"
#include "sio/studies/stability/pictures.hpp"
#include "sio/studies/stability/stability.hpp"

namespace sio::detail {
namespace {

Json to_json(const Stability& stability) {
  return {{"numerator", stability.numerator},
          {"denominator", stability.denominator},
          {"a_stable", stability.a_stable},
          {"real_interval", or_null(stability.real_interval)},
          {"area", or_null(stability.area)},
          {"imaginary_interval", or_null(stability.imaginary_interval)},
          {"iteration_radius", or_null(stability.iteration_radius)}};
}

Text polynomial_text(const std::vector<std::string>& coefficients) {
  Text text;
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    if (coefficients[k] == "0") continue;
    const bool negative = coefficients[k].starts_with('-');
    const std::string size = coefficients[k].substr(negative ? 1 : 0);
    const std::vector<std::string> ratio = split(size, '/');
    Text term =
        ratio.size() == 2
            ? Text::markup(size, fmt::format("$\\frac{{\\mathstrut {}}}{{\\mathstrut {}}}$",
                                             Text(ratio[0]).latex(), Text(ratio[1]).latex()))
            : Text::number(size);
    if (k > 0) {
      const Text power = k == 1
                             ? Text::with_math("$z$")
                             : Text::markup(fmt::format("z^{}", k), fmt::format("$z^{{{}}}$", k));
      term = size == "1" ? power : term + Text::markup(" ", "") + power;
    }
    text += k == 0 ? term : Text::with_math(negative ? " $-$ " : " $+$ ") + term;
  }
  return text;
}

void add_tables(const std::vector<MethodPtr>& methods, Outcomes outcomes, Section& section) {
  Content& content = section.content;
  Table figures{section.name,
                "Linear stability. The intervals are the lengths from the origin along each axis.",
                {{"method", Align::left},
                 {"A-stable", Align::left},
                 {"real interval"},
                 {"imaginary interval"},
                 {"area"}}};
  Table functions{
      .name = section.name + "-functions",
      .caption = Text::with_math("Stability functions $R(z)$: one step on $y' = \\lambda y$ "
                                 "multiplies $y$ by $R(\\lambda h)$."),
      .columns = {{"method", Align::left}, {Text::with_math("$R(z)$"), Align::paragraph}},
      .row_gap = "0.1cm"};
  content.csv = csv_with({"method", "a_stable", "real_interval", "imaginary_interval", "area",
                          "numerator", "denominator"});
  content.json["methods"] = Json::array();
  for (std::size_t i = 0; i < methods.size(); ++i) {
    if (!outcomes[i].ok()) continue;
    const Json& value = outcomes[i].value;
    Json entry{{"method", methods[i]->name()}, {"options", methods[i]->options()}};
    entry.update(value);
    content.json["methods"].push_back(std::move(entry));

    const auto size = [&](const std::string& key, int decimals) {
      const auto number = optional_at<double>(value, key);
      return number ? fixed(*number, decimals) : Text("unbounded");
    };
    const Text label = method_text(methods[i]->label());
    const bool a_stable = value.at("a_stable");
    const std::vector<std::string> top = value.at("numerator");
    const std::vector<std::string> bottom = value.at("denominator");
    figures.rows.push_back({label, a_stable ? "yes" : "no", size("real_interval", 6),
                            size("imaginary_interval", 6), size("area", 2)});
    functions.rows.push_back({label, bottom.size() == 1 ? polynomial_text(top)
                                                        : "(" + polynomial_text(top) + ") / (" +
                                                              polynomial_text(bottom) + ")"});
    content.csv.rows.push_back({methods[i]->label(), a_stable ? "true" : "false",
                                size("real_interval", 10), size("imaginary_interval", 10),
                                size("area", 3), join(top, " "), join(bottom, " ")});
  }
  content.blocks.emplace_back(std::move(functions));
  content.blocks.emplace_back(std::move(figures));
}

struct Pictures {
  std::vector<std::string> shade;
  bool disc;
  bool stars;
};

void add_plots(const std::vector<MethodPtr>& methods, Outcomes outcomes, const Pictures& pictures,
               Section& section) {
  std::vector<std::vector<PicturedRegion>> groups;
  for (std::size_t i = 0; i < methods.size(); ++i) {
    if (!outcomes[i].ok()) continue;
    if (groups.empty() || groups.back().size() == distinct_styles) groups.emplace_back();
    groups.back().push_back(
        {method_text(methods[i]->label()), region_of(*methods[i]),
         methods.size() == 1 || std::ranges::count(pictures.shade, methods[i]->name()) > 0,
         pictures.disc ? optional_at<double>(outcomes[i].value, "iteration_radius")
                       : std::nullopt});
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    section.content.blocks.emplace_back(
        plot_regions(numbered(section.name + "-plot", i, groups.size()), groups[i]));
  }
  std::size_t star = 0;
  for (const std::vector<PicturedRegion>& group : groups) {
    for (const PicturedRegion& method : group) {
      if (pictures.stars)
        section.content.blocks.emplace_back(
            plot_order_star(numbered(section.name + "-star", star++, methods.size()), method));
    }
  }
}

}  // namespace

Study build_stability_study(const Fields& fields, TruthCache& /*truths*/) {
  const std::vector<MethodPtr> methods = read_methods(fields);
  Study study;
  std::vector<std::string> names;
  for (const MethodPtr& method : methods) {
    limits::stability_degree.check(method->order(), method->name());
    names.push_back(method->name());
    study.cases.push_back(
        {.key = "stability " + method->fingerprint(),
         .label = method->label(),
         .cost = 1e-4 * std::pow(method->order(), 3),
         .compute = [method](TruthCache&) { return to_json(analyse_stability(*method)); }});
  }
  Pictures pictures{{}, fields.flag("disc", false), fields.flag("stars", true)};
  for (const Source& word : fields.words("shade")) {
    if (std::ranges::count(names, word.text) == 0)
      word.fail(unknown_name("method to shade", word.text, names));
    pictures.shade.push_back(word.text);
  }
  study.present = [methods, pictures](Outcomes outcomes, Section& section) {
    add_plots(methods, outcomes, pictures, section);
    add_tables(methods, outcomes, section);
  };
  return study;
}

}  // namespace sio::detail
