// kind = "claims": which of the paper's statements hold, with the evidence.
#include <fmt/format.h>

#include "sio/studies/kinds/choices.hpp"
#include "sio/studies/paper/claims.hpp"

namespace sio::detail {
namespace {

void present_claims(Outcomes outcomes, Section& section) {
  Content& content = section.content;
  Table overview{.name = section.name,
                 .caption = "The paper's statements, and what computation finds for each.",
                 .columns = {{""}, {"statement", Align::paragraph}, {"verdict", Align::paragraph}},
                 .row_gap = "0.1cm"};
  Table brief{.columns = {{""}, {"claim", Align::left}, {"verdict", Align::paragraph}}};
  std::vector<Block> evidence;
  content.csv = csv_with({"number", "claim", "verdict", "condition", "evidence"});
  content.json["claims"] = Json::array();
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (!outcomes[i].ok()) continue;
    const Claim& claim = paper_claims()[i];
    const Json& value = outcomes[i].value;
    const std::string verdict = value.at("verdict");
    const std::string number = std::to_string(i + 1);
    const Text statement = Text::with_math(claim.statement);
    const Text condition = Text::with_math(value.at("condition").get<std::string>());
    const Text grounds = Text::with_math(value.at("evidence").get<std::string>());
    const std::string lead = verdict == name_of(Holds::no) ? verdict : name_of(Holds::yes);
    const Text ruling = joined({Text::markup(lead, "\\textbf{" + lead + "}"), condition}, " ");

    overview.rows.push_back({number, statement, ruling});
    brief.rows.push_back({number, claim.topic, ruling});
    evidence.emplace_back(
        Text::markup(number + ". " + std::string(claim.topic) + ". ",
                     fmt::format("\\textbf{{{}. {}.}} ", number, Text(claim.topic).latex())) +
        grounds);
    content.csv.rows.push_back({number, statement, verdict, condition, grounds});
    content.json["claims"].push_back({{"number", i + 1},
                                      {"claim", statement.plain()},
                                      {"verdict", verdict},
                                      {"condition", condition.plain()},
                                      {"evidence", grounds.plain()}});
  }
  section.summary.emplace_back(std::move(brief));
  content.blocks.emplace_back(std::move(overview));
  content.blocks.emplace_back(Text::markup("Evidence", "\\subsection*{Evidence}"));
  content.blocks.insert(content.blocks.end(), evidence.begin(), evidence.end());
}

}  // namespace

Study build_claims_study(const Fields& /*fields*/, TruthCache& /*truths*/) {
  Study study{{}, present_claims};
  for (const Claim& claim : paper_claims()) {
    const std::string label = fmt::format("claim {}", study.cases.size() + 1);
    study.cases.push_back(
        {.key = label, .label = label, .cost = 1, .compute = [&claim](TruthCache& truths) {
           const Ruling ruling = claim.check(truths);
           return Json{{"verdict", name_of(ruling.holds)},
                       {"condition", ruling.condition},
                       {"evidence", ruling.evidence}};
         }});
  }
  return study;
}

}  // namespace sio::detail
