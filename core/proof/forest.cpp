#include "sio/core/proof/forest.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "sio/core/support/text.hpp"

namespace sio::detail {

Forest::Forest(const Species& species)
    : species_(species), trees_(1), first_{0, 0, 1 + species.parts} {
  for (int part = 0; part < species.parts; ++part) trees_.push_back({.part = part});
}

bool Forest::may_join(const Tree& stem, int branch) const {
  const PartRule& rule = species_.rules.at(stem.part);
  if (branch == time_leaf) return rule.reads_time;
  return rule.reads.at(trees_[branch].part) && !(rule.is_linear && stem.state_children > 0);
}

// Children are added by rising index, so that each tree is made once.
void Forest::grow() {
  const int next = order() + 1;
  const int known = size();
  for (int branch = species_.shape == Species::Shape::timed ? time_leaf : 1; branch < known;
       ++branch) {
    const int stem_order = next - trees_[branch].order;
    if (species_.shape == Species::Shape::chain && stem_order > 1) continue;
    for (int index = first(stem_order); index < first_[stem_order + 1]; ++index) {
      if (trees_[index].branch > branch || !may_join(trees_[index], branch)) continue;
      Tree tree = trees_[index];
      tree.equal_branches = tree.branch == branch ? tree.equal_branches + 1 : 1;
      tree.stem = index;
      tree.branch = branch;
      tree.order = next;
      tree.target = tree.target * trees_[branch].target * stem_order / next;
      tree.symmetry *= trees_[branch].symmetry * tree.equal_branches;
      ++(branch == time_leaf ? tree.time_children : tree.state_children);
      if (branch != time_leaf) tree.below_root += scalar_class(branch);
      trees_.push_back(std::move(tree));
    }
  }
  first_.push_back(static_cast<int>(trees_.size()));
}

// On one equation a differential is a product of partial derivatives, in any arrangement. Each gets
// a well-mixed number, and these are added.
std::uint64_t Forest::scalar_class(int index) const {
  const Tree& tree = trees_[index];
  std::uint64_t mixed = 1 + tree.part + 4 * (tree.state_children + 256 * tree.time_children);
  for (int round = 0; round < 3; ++round) {
    mixed *= 0x9E3779B97F4A7C15;
    mixed ^= mixed >> 29;
  }
  return tree.below_root + mixed;
}

std::vector<int> Forest::children(int index) const {
  std::vector<int> found;
  for (; trees_[index].stem != Tree::none; index = trees_[index].stem)
    found.push_back(trees_[index].branch);
  std::ranges::reverse(found);
  return found;
}

std::string Forest::part_name(int index) const {
  return species_.parts > 1 ? std::to_string(trees_[index].part + 1) : "";
}

std::string Forest::brackets(int index) const {
  if (index == time_leaf) return "t";
  const auto parts = mapped(children(index), [&](int child) { return brackets(child); });
  return (parts.empty() ? "." : "[" + join(parts, ",") + "]") + part_name(index);
}

std::string Forest::differential(int index) const {
  const Tree& tree = trees_[index];
  std::vector<std::string> arguments;
  for (const int child : children(index)) {
    if (child != time_leaf) arguments.push_back(differential(child));
  }
  std::string text(species_.names.at(tree.part));
  if (text.empty()) text = "f" + part_name(index);
  if (tree.time_children > 0) text += "_" + std::string(tree.time_children, 't');
  return arguments.empty() ? text
                           : fmt::format("{}{}({})", text, std::string(arguments.size(), '\''),
                                         join(arguments, ", "));
}

// Where c is not the row sums, c_i belongs to a time leaf and a_ij alone to any other leaf.
std::string Forest::butcher_factors(int index, char own, std::size_t& letters_used) const {
  constexpr std::string_view letters = "jklmnpqrsuvwxyz";
  const int c_leaf = species_.shape == Species::Shape::timed ? time_leaf : 1;
  const std::vector<int> below = children(index);
  const auto power = std::ranges::count(below, c_leaf);
  std::string text;
  if (power > 0) text = fmt::format(" c_{}{}", own, power > 1 ? fmt::format("^{}", power) : "");
  for (const int child : below) {
    if (child == c_leaf) continue;
    const char letter = letters[letters_used++ % letters.size()];
    text += fmt::format(" a_{}{}", own, letter);
    text += butcher_factors(child, letter, letters_used);
  }
  return text;
}

std::string Forest::butcher_sum(int index) const {
  std::size_t letters_used = 0;
  return "sum b_i" + butcher_factors(index, 'i', letters_used);
}

}  // namespace sio::detail
