#include "sio/core/formula/global_order.hpp"

#include <fmt/format.h>

#include "sio/core/formula/series_step.hpp"

namespace sio::detail {
namespace {

void add_constants(const MatrixForm& matrix, std::vector<Expr>& constants) {
  constants.push_back(matrix.scalar.factor);
  for (const MatrixPtr& operand : matrix.operands) add_constants(*operand, constants);
}

/// Flows that follow one another from y, and at the end any sum of them.
bool is_composition(const StepGraph& graph) {
  const auto is = [&](int node, StepOp operation) {
    return graph.nodes[node].operation == operation;
  };
  const auto fits = [&](int index) {
    const std::vector<int>& inputs = graph.nodes[index].inputs;
    return is(index, StepOp::combination) ||
           (is(index, StepOp::flow) &&
            (is(inputs[0], StepOp::flow) || is(inputs[0], StepOp::level)));
  };
  return graph.carried.size() == 1 && graph.solves.kind == ClassKind::general &&
         graph.first_use_of_split && std::ranges::all_of(graph.blocks, [&](const StepBlock& block) {
           return block.unknowns.empty() && std::ranges::all_of(block.nodes, fits);
         });
}

/// Whether more than one level of the positions stands outside f, as in 2 y[n] - y[n-1].
bool differences_positions(const StepGraph& graph) {
  std::set<int> read;
  for (const StepNode& node : graph.nodes) {
    for (const int input : node.inputs) {
      if (node.operation == StepOp::combination && graph.nodes[input].side == Part::first &&
          graph.nodes[input].operation == StepOp::level)
        read.insert(input);
    }
  }
  return read.size() > 1;
}

class StepProver {
 public:
  StepProver(const StepGraph& graph, std::optional<double> tolerance, Effort effort)
      : graph_(graph),
        reading_(reading_of(graph, tolerance)),
        effort_(effort),
        digits_(proof_digits(reading_)) {}

  [[nodiscard]] Proof conditions(LocalErrors errors,
                                 const std::optional<Species>& species = {}) const {
    Scheme scheme = scheme_of(graph_);
    scheme.step = [&](SeriesAlgebra& algebra) { return step_in_series(graph_, algebra, errors); };
    if (species) scheme = {scheme.step, *species};
    Proof proof = check_conditions(scheme, reading_, effort_);
    if (proof.is_rounded() || !reading_.may_be_rounded()) return proof;
    const Proof exact = check_conditions(scheme, {}, effort_);  // its long numbers may be exact
    return exact.order == proof.order && exact.failing == proof.failing ? exact : proof;
  }

  [[nodiscard]] Proof prove(std::optional<int> claimed) const {
    Proof proof = conditions(LocalErrors::carried);
    // A short number that meets the claim as it stands is meant so, like theta = 0.5001.
    if (claimed && proof.order > claimed && proof.is_rounded() &&
        proof.printed_digits < digits_of_no_accident) {
      if (const Proof exact = check_conditions(scheme_of(graph_), {}, effort_);
          exact.order == claimed)
        proof = exact;
    }
    if (graph_.solves.kind == ClassKind::second_order) {
      if (std::ranges::count(graph_.carried, Part::second, &Carried::side) == 0) {
        lose_one_order(proof);
      } else if (differences_positions(graph_)) {
        return beyond_theory("it carries y', and also takes differences of y");
      }
    }
    const auto sources = std::ranges::count(graph_.carried, Carried::none, &Carried::source);
    if (sources == 1 || !proof.is_settled() || graph_.carried.back().slot == 0) return proof;
    if (!graph_.solves.has_two_states()) proof = with_damping(proof);
    // Errors in the other levels may cancel before they reach the newest, which no theory here
    // follows.
    const bool has_between = graph_.carried.back().slot >= graph_.history;
    if (!has_between && graph_.block() == 1) return proof;
    const int own = conditions(LocalErrors::newest).order;
    if (proof.order < claimed && own >= claimed.value_or(0) + proof.local_gain.value_or(1) - 1)
      return beyond_theory(fmt::format(
          "its levels are not equally accurate, and the theory gives only order {} or more",
          proof.order));
    if (!(proof.order < claimed)) proof.local_gain = own + 1 - proof.order;
    return proof;
  }

 private:
  static Proof beyond_theory(const std::string& why) {
    return {.local_gain = {}, .cause = "the theory of its global error does not apply, as " + why};
  }

  static void lose_one_order(Proof& proof) {
    proof.local_gain = 2;
    proof.order = std::max(proof.order - 1, 0);
    for (std::optional<int>* order :
         {&proof.scalar_order, &proof.linear_order, &proof.autonomous_order}) {
      if (*order > 0) --**order;
    }
  }

  /// One order is gained if the leading error does not add up.
  [[nodiscard]] Proof with_damping(const Proof& plain) const {
    Proof damped = conditions(LocalErrors::accumulating);
    if (damped.basis == Proof::Basis::none || damped.order <= plain.order) return plain;
    if (damped.order > plain.order + 1) {
      damped = {.basis = plain.basis,
                .digits = damped.digits,
                .misses = damped.misses,
                .printed_digits = damped.printed_digits};
    }
    damped.order = plain.order + 1;
    damped.local_gain = 0;
    damped.scalar_order = damped.linear_order = damped.autonomous_order = std::nullopt;
    damped.remarks = {fmt::format(
        "The local error has order {} too, but its leading term lies where the step damps it "
        "(quasi-consistency)",
        damped.order)};
    return damped;
  }

  const StepGraph& graph_;
  Reading reading_;
  Effort effort_;
  DigitsScope digits_;
};

struct NarrowerClass {
  Species species;
  std::string_view words;
};

/// The same class, with f1 and f2 in each other's roles.
Species exchanged(Species species) {
  std::swap(species.rules[0], species.rules[1]);
  for (PartRule& rule : species.rules) std::swap(rule.reads[0], rule.reads[1]);
  return species;
}

/// From the widest down.
std::vector<NarrowerClass> classes_within(const StepGraph& graph) {
  Species undamped = Species::nystrom();
  undamped.has_velocities = true;
  Species autonomous = Species::nystrom();
  autonomous.rules[1].reads_time = false;
  switch (graph.solves.kind) {
    case ClassKind::second_order: return {{undamped, "y'' = f(t, y)"}};
    case ClassKind::partitioned:
      return {{Species::separable(), "q' = g(p); p' = f(q)"}, {autonomous, "q' = p; p' = f(q)"}};
    case ClassKind::general: break;
    default: return {};
  }
  if (!graph.first_use_of_split) return {{Species::linear(), "y' = A(t)*y"}};
  return {{Species::semilinear(), "y' = L*y + N(t, y)"},
          {exchanged(Species::semilinear()), "y' = L*y + N(t, y)"},
          {Species::separable(), "q' = g(p); p' = f(q)"},
          {Species::nystrom(), "y'' = f(t, y)"},
          {autonomous, "y'' = f(y)"},
          {exchanged(autonomous), "y'' = f(y)"}};
}

}  // namespace

Reading reading_of(const StepGraph& graph, std::optional<double> tolerance) {
  std::vector<Expr> constants;
  for (const StepNode& node : graph.nodes) {
    constants.push_back(node.time.factor);
    for (const Scalar& factor : node.factors) constants.push_back(factor.factor);
    if (node.matrix) add_constants(*node.matrix, constants);
  }
  return {constants, tolerance};
}

Scheme scheme_of(const StepGraph& graph) {
  Scheme scheme{.step = [&](SeriesAlgebra& algebra) { return step_in_series(graph, algebra); },
                .species = graph.solves.species,
                .is_composition = is_composition(graph)};
  if (graph.first_use_of_split) scheme.species.parts = 2;
  return scheme;
}

Proof prove_step(const StepGraph& graph, std::optional<double> tolerance,
                 std::optional<int> claimed, Effort effort) {
  return StepProver(graph, tolerance, effort).prove(claimed);
}

std::optional<std::string> narrower_class(const StepGraph& graph, std::optional<double> tolerance,
                                          int claimed) {
  const StepProver prover(graph, tolerance, Effort::brief);
  for (const auto& [species, words] : classes_within(graph)) {
    if (prover.conditions(LocalErrors::carried, species).order >= claimed) {
      return fmt::format(
          "It does have order {0} for {1}; if it is meant for such equations, write it with "
          "solves = \"{1}\"",
          claimed, words);
    }
  }
  return std::nullopt;
}

}  // namespace sio::detail
