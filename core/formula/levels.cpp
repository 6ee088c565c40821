// Which levels of a step are new, and what it carries over. A level that has no equation is
// history: it is what the step before called the level one higher.
#include <algorithm>

#include <fmt/format.h>

#include "sio/core/formula/graph.hpp"
#include "sio/core/support/limits.hpp"

namespace sio::detail {
namespace {

long whole_part(const Rational& offset) {
  return mpfr_get_si(raw(Weight(offset).value()), MPFR_RNDD);
}

class LevelSorter {
 public:
  explicit LevelSorter(GraphBuilder& builder) : builder_(builder), graph_(builder.graph) {
    for (const auto& [key, node] : builder.levels) {
      const auto& [side, offset] = key;
      const Rational fraction = offset - whole_part(offset);
      (fraction == 0 ? whole_[side] : between_[{side, fraction}])[whole_part(offset)] = node;
      if (fraction != 0) make_new(node);
    }
  }

  void run() {
    const Part main = graph_.solves.has_two_states() ? Part::first : Part::whole;
    if (!whole_.contains(main) || builder_.residuals.empty()) fail_without_step();
    long top = whole_[main].rbegin()->first;
    const Location newest = graph_.nodes[whole_[main].rbegin()->second].where;
    if (whole_.contains(Part::second)) top = std::max(top, whole_[Part::second].rbegin()->first);
    make_whole_level_new(top);
    const bool has_between = find_history_between();
    // The whole levels just below are new too, if there are equations to spare.
    while (spare() > 0 && whole_[main].contains(top - 1) && whole_[main].begin()->first < top - 1)
      make_whole_level_new(--top);
    graph_.last_known = static_cast<int>(top) - 1;
    oldest_ = has_between ? top - 1 : top;
    for (const auto& [key, node] : builder_.levels) {
      if (!is_new(node)) oldest_ = std::min(oldest_, whole_part(key.second));
    }
    if (oldest_ == top) fail_without_step();
    graph_.history = static_cast<int>(top - oldest_);
    limits::history.check(graph_.history, builder_.residuals.front().where.line->place);
    for (const auto& [side, track] : whole_) carry_whole(side, track);
    int slot = graph_.history;
    for (const auto& [key, track] : between_) carry_between(key.first, track, slot);
    if (graph_.has_embedded() &&
        (graph_.history > 1 || graph_.block() > 1 || has_between || graph_.last_known != 0))
      graph_.nodes[std::ranges::max(graph_.embedded)].where.fail(
          "an embedded solution goes with a step from level n to n+1");
    graph_.omits_second_state = main == Part::first && !whole_.contains(Part::second);
    if (graph_.omits_second_state) stand_in_for_second_state(newest);
  }

 private:
  using Track = std::map<long, int>;  ///< the nodes of levels that lie whole steps apart

  [[noreturn]] void fail_without_step() const {
    graph_.nodes[builder_.levels.rbegin()->second].where.fail(
        fmt::format("a step leads from one whole level to the next, as in {0}[n+1] = {0}[n] + ...",
                    graph_.solves.letter_of(Letter::Argument::state)));
  }

  void make_new(int node) { graph_.nodes[node].operation = StepOp::unknown; }
  [[nodiscard]] bool is_new(int node) const {
    return graph_.nodes[node].operation == StepOp::unknown;
  }
  [[nodiscard]] std::ptrdiff_t spare() const {
    return std::ssize(builder_.residuals) -
           std::ranges::count(graph_.nodes, StepOp::unknown, &StepNode::operation);
  }

  void make_whole_level_new(long level) {
    std::array<int, 2> result{};
    for (auto& [side, track] : whole_) {
      const Location where = graph_.nodes[track.begin()->second].where;
      make_new(track[level] = builder_.level(Scalar::constant(level), side, where));
      result[1] = track[level];
      if (side != Part::second) result[0] = track[level];
    }
    graph_.results.insert(graph_.results.begin(), result);
  }

  /// Where equations are too few, the lowest fractional levels are history and not stages.
  bool find_history_between() {
    std::multimap<double, int> candidates;
    for (const auto& [key, track] : between_) {
      for (const auto& [level, node] : track) {
        if (builder_.levels_defined.contains(node) || level == track.rbegin()->first) break;
        candidates.emplace(Weight(key.second + level).rough(), node);
      }
    }
    const bool has_any = spare() < 0 && !candidates.empty();
    for (const auto& [offset, node] : candidates) {
      if (spare() < 0) graph_.nodes[node].operation = StepOp::level;
    }
    return has_any;
  }

  /// Levels `from` up to `first_new` - 1 of the track, which move down by `shift` in a step.
  void carry(Part side, const Track& track, long from, long first_new, int shift, int slot) {
    const StepNode& top = graph_.nodes[track.rbegin()->second];
    for (long level = from; level < first_new; ++level, ++slot) {
      Carried entry{top.formula + Expr(level - track.rbegin()->first - graph_.last_known), slot,
                    side};
      if (track.contains(level)) graph_.nodes[entry.node = track.at(level)].index = slot;
      if (level + shift < first_new) {
        entry.source = static_cast<int>(graph_.carried.size()) + shift;
      } else {
        entry.result = track.at(level + shift);
      }
      graph_.carried.push_back(entry);
    }
  }

  void carry_whole(Part side, const Track& track) {
    carry(side, track, oldest_, graph_.last_known + 1, graph_.block(), 0);
  }

  void carry_between(Part side, const Track& track, int& slot) {
    const auto first_new =
        std::ranges::find_if(track, [&](const auto& level) { return is_new(level.second); });
    carry(side, track, track.begin()->first, first_new->first, 1, slot);
    slot += static_cast<int>(first_new->first - track.begin()->first);
  }

  /// The newest level of it that there is, as in leapfrog, or else a difference quotient.
  void stand_in_for_second_state(const Location& where) {
    const auto& [key, last] = *builder_.levels.rbegin();
    if (key.first != Part::second && graph_.solves.kind == ClassKind::partitioned)
      where.fail("no equation gives a new level of " +
                 graph_.solves.letter_of(Letter::Argument::second_state));
    int before = builder_.level(Scalar::constant(graph_.last_known), Part::first, where);
    graph_.nodes[graph_.carried[graph_.history - 1].node = before].index = graph_.history - 1;
    for (auto& [position, velocity] : graph_.results) {
      velocity = last;
      if (key.first == Part::second) continue;
      Combined residual = Combined::of(velocity = builder_.unknown("the velocity", where));
      residual.add(Scalar::constant(-1) / Scalar::step(), Combined::of(position));
      residual.add(Scalar::constant(1) / Scalar::step(),
                   Combined::of(std::exchange(before, position)));
      builder_.residuals.push_back({residual, where});
    }
  }

  GraphBuilder& builder_;
  StepGraph& graph_;
  std::map<Part, Track> whole_;
  std::map<std::pair<Part, Rational>, Track> between_;
  long oldest_ = 0;
};

}  // namespace

void sort_levels(GraphBuilder& builder) { LevelSorter(builder).run(); }

}  // namespace sio::detail
