#include "sio/studies/order/floor.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace sio::detail {
namespace {

constexpr double decade = std::numbers::ln10;

class FloorFinder {
 public:
  explicit FloorFinder(LogRows rows) : rows_(rows), marks_(thinned(rows, 1.6)) {
    for (std::size_t k = 0; k + 1 < marks_.size(); ++k) {
      rates_.push_back(rate_between(rows_[marks_[k]], rows_[marks_[k + 1]]));
    }
  }

  [[nodiscard]] FloorSearch search() const {
    std::optional<Candidate> chosen;
    std::size_t first_stall = rows_.size();
    for (std::size_t k = 1; k <= rates_.size(); ++k) {
      const bool at_end = k == rates_.size();
      if (!at_end && !stalls(k)) continue;
      if (!at_end) first_stall = std::min(first_stall, marks_[k + 1]);
      const auto next = at_end ? without_floor() : with_floor_at(k);
      if (!next || !is_credible(*next, first_stall)) continue;
      if (chosen && next->tail.first < chosen->tail.last) continue;  // the same range again
      const Choice choice = chosen ? choose(*chosen, *next) : Choice::later;
      if (choice == Choice::later) chosen = next;
      if (choice == Choice::neither) {
        return {.floor = rows_.size(),
                .rival_order = next->tail.order,
                .first_order = chosen->tail.order};
      }
    }
    if (rates_.empty()) chosen = without_floor();
    if (!chosen) return {.floor = lasting_stall()};
    if (looks_like_false_slope(chosen->tail) || falls_on(*chosen))
      return {.floor = lasting_stall()};
    return {.tail = chosen->tail, .floor = chosen->floor};
  }

 private:
  struct Candidate {
    Tail tail;
    std::size_t floor;
  };
  enum class Choice { earlier, later, neither };

  [[nodiscard]] double usual_rate_before(std::size_t k) const {
    std::vector<double> recent(rates_.begin() + static_cast<long>(k - std::min<std::size_t>(k, 3)),
                               rates_.begin() + static_cast<long>(k));
    std::ranges::sort(recent);
    return recent[(recent.size() - 1) / 2];
  }

  [[nodiscard]] bool stalls(std::size_t k) const {
    const double usual = usual_rate_before(k);
    return usual > 0.2 && rates_[k] < 0.62 * usual;
  }

  /// The first stall after which the errors fall little further.
  [[nodiscard]] std::size_t lasting_stall() const {
    for (std::size_t k = 1; k < rates_.size(); ++k) {
      const LogRow& row = rows_[marks_[k + 1]];
      const bool lasts =
          row.error - rows_.back().error < 2 * decade || is_round_off_sized(row.error);
      if (stalls(k) && lasts && rows_.front().error - row.error > 2 * decade) return marks_[k + 1];
    }
    return rows_.size();
  }

  [[nodiscard]] double fall(const Tail& tail) const {
    return rows_[tail.first].error - rows_[tail.last].error;
  }

  /// The rows before `end`, under noise of size exp(level) at row `end`, which grows like h^slope.
  [[nodiscard]] std::optional<Candidate> fit_before(std::size_t end, double level,
                                                    double slope) const {
    std::vector<LogRow> noisy(rows_.begin(), rows_.begin() + static_cast<long>(end));
    for (LogRow& row : noisy) {
      row.noise += std::exp(std::min(0.0, level + slope * (row.h - rows_[end].h) - row.error));
    }
    const auto tail = fit_tail(noisy);
    if (!tail) return std::nullopt;
    return Candidate{*tail, tail->last + 1};
  }

  [[nodiscard]] std::optional<Candidate> with_floor_at(std::size_t k) const {
    const std::size_t start = marks_[k + 1];
    const std::size_t stop = marks_[std::min(k + 4, marks_.size() - 1)];
    // Round-off in a quantity that shrinks with h shrinks too, but far more slowly than the error.
    double slope = stop > start ? rate_between(rows_[start], rows_[stop]) : 0;
    if (slope > 0.62 * usual_rate_before(k)) slope = 0;
    double level = rows_[start].error;
    for (std::size_t i = start; i <= std::min(stop, marks_[std::min(k + 3, marks_.size() - 1)]);
         ++i) {
      level = std::max(level, rows_[i].error + slope * (rows_[start].h - rows_[i].h));
    }
    return fit_before(start, level + std::log(1.5), std::max(slope, 0.0));
  }

  // The series may also end just as round-off begins. That sets in far more suddenly than the
  // next term of the error would.
  [[nodiscard]] std::optional<Candidate> without_floor() const {
    std::optional<Candidate> best;
    if (const auto tail = fit_tail(rows_)) best = Candidate{*tail, rows_.size()};
    for (std::size_t dropped = 1; dropped <= 2 && dropped + 3 <= rates_.size(); ++dropped) {
      const std::size_t k = rates_.size() - dropped;
      const double jump = std::abs(rates_[k] - rates_[k - 1]);
      if (jump < 6 * std::abs(rates_[k - 1] - rates_[k - 2]) || jump < 0.01) continue;
      const LogRow& before = rows_[marks_[k]];
      const LogRow& row = rows_[marks_[k + 1]];
      const double level = row.error + std::log(2 * std::min(1.0, jump * (before.h - row.h)));
      const auto next = fit_before(marks_[k + 1], level, 0);
      if (!next || next->tail.uncertainty > 0.1) continue;
      if (!best || next->tail.uncertainty < best->tail.uncertainty) best = next;
    }
    return best;
  }

  /// Noise lines up over three or four rows now and then.
  [[nodiscard]] bool is_credible(const Candidate& candidate, std::size_t first_stall) const {
    const Tail& tail = candidate.tail;
    if (tail.order < 0.1) return false;
    return tail.last <= first_stall || (tail.rows() >= 4 && fall(tail) > 0.8 * decade);
  }

  [[nodiscard]] int flat_intervals(std::size_t from, std::size_t to, double order) const {
    int count = 0;
    for (std::size_t k = 0; k < rates_.size(); ++k) {
      if (marks_[k] >= from && marks_[k + 1] <= to && rates_[k] < 0.3 * order) ++count;
    }
    return count;
  }

  [[nodiscard]] Choice choose(const Candidate& earlier, const Candidate& later) const {
    const Tail& a = earlier.tail;
    const Tail& b = later.tail;
    if (b.order > a.order + 0.5) return Choice::later;
    if (b.order > a.order - 0.5)
      return b.uncertainty < a.uncertainty ? Choice::later : Choice::earlier;
    const bool round_off_sized = is_round_off_sized(rows_[b.first].error);
    const bool long_range = b.rows() >= 6;
    if (flat_intervals(a.last, b.first + 1, b.order) >= 2 || ends_abruptly(a)) {
      return round_off_sized || fall(b) < fall(a) ? Choice::earlier : Choice::neither;
    }
    if (round_off_sized) return long_range ? Choice::neither : Choice::earlier;
    return long_range ? Choice::later : Choice::neither;
  }

  /// Whether the first rate to leave the order does so with no warning in the one before it.
  [[nodiscard]] bool ends_abruptly(const Tail& tail) const {
    for (std::size_t k = 1; k < rates_.size(); ++k) {
      const double off = std::abs(rates_[k] - tail.order);
      if (marks_[k + 1] <= tail.last || off < 0.1) continue;
      return off > 20 * std::abs(rates_[k - 1] - tail.order);
    }
    return false;
  }

  /// A low order that follows a stall, where the stall has the marks of a floor.
  [[nodiscard]] bool looks_like_false_slope(const Tail& tail) const {
    for (std::size_t k = 0; k < rates_.size() && marks_[k] <= tail.first; ++k) {
      const bool flat = rates_[k] < 0.3 * tail.order;
      if (flat && tail.order < 4.5 && is_round_off_sized(rows_[marks_[k]].error)) return true;
      const bool after_steep_fall = k >= 2 && rates_[k - 2] > tail.order + 0.7 &&
                                    std::abs(rates_[k - 1] - rates_[k - 2]) < 0.3 * rates_[k - 2];
      if (after_steep_fall && flat_intervals(marks_[k], tail.first + 1, tail.order) >= 2 &&
          fall(tail) < rows_.front().error - rows_[marks_[k]].error) {
        return true;
      }
    }
    return false;
  }

  /// Whether the supposed floor was only a dip: the errors go on to fall far below it.
  [[nodiscard]] bool falls_on(const Candidate& candidate) const {
    const Tail& tail = candidate.tail;
    for (std::size_t k = 1; k + 1 < rates_.size(); ++k) {
      if (marks_[k + 1] <= tail.last || !stalls(k)) continue;
      const LogRow& row = rows_[marks_[k + 1]];
      if (is_round_off_sized(row.error) || ends_abruptly(tail)) return false;
      return row.error - rows_.back().error > fall(tail) / 2 ||
             (flat_intervals(marks_[k], rows_.size(), tail.order) < 2 && tail.uncertainty > 0.05);
    }
    return false;
  }

  LogRows rows_;
  std::vector<std::size_t> marks_;  // rows far enough apart for a rate between them to mean much
  std::vector<double> rates_;
};

}  // namespace

bool is_round_off_sized(double log_error) {
  return log_error > -21 * decade && log_error < -12.5 * decade;
}

FloorSearch search_floor(LogRows rows) { return FloorFinder(rows).search(); }

}  // namespace sio::detail
