#include "sio/core/formula/list.hpp"

#include <algorithm>
#include <functional>
#include <span>

#include <fmt/format.h>

#include "sio/core/support/lists.hpp"

namespace sio::detail {
namespace {

/// The outermost list within it, or null.
const Syntax* list_within(const Syntax& syntax) {
  if (syntax.form == Syntax::Form::list) return &syntax;
  for (const Syntax& operand : syntax.operands) {
    if (const Syntax* list = list_within(operand)) return list;
  }
  return nullptr;
}

/// `length` is that of the longest list among its fellows.
Syntax picked(const Syntax& syntax, std::span<const long> index, long length,
              const std::function<void(const std::string&)>& fail) {
  if (index.empty()) {
    if (has_list(syntax)) fail("is a whole row, and needs one more index");
    return syntax;
  }
  Syntax result{syntax.form, syntax.text, syntax.primes, syntax.where};
  if (syntax.form != Syntax::Form::list) {
    result.operands = mapped(syntax.operands, [&](const Syntax& operand) {
      return list_within(operand) != nullptr ? picked(operand, index, length, fail) : operand;
    });
    return result;
  }
  length = std::max(length, std::ssize(syntax.operands));
  if (index[0] < 1 || index[0] > length)
    fail(fmt::format("lies outside the list, where that index goes from 1 to {}", length));
  if (index[0] > std::ssize(syntax.operands)) return {Syntax::Form::number, "0", 0, syntax.where};
  long longest = 0;
  for (const Syntax& item : syntax.operands) {
    if (const Syntax* row = list_within(item))
      longest = std::max(longest, std::ssize(row->operands));
  }
  const Syntax& item = syntax.operands[index[0] - 1];
  if (index.size() > 1 && list_within(item) == nullptr) fail("has more indices than its list");
  result.form = Syntax::Form::brackets;
  result.operands.push_back(picked(item, index.subspan(1), longest, fail));
  return result;
}

}  // namespace

bool has_list(const Syntax& syntax) {
  return (syntax.form == Syntax::Form::list && syntax.operands.size() != 1) ||
         std::ranges::any_of(syntax.operands, has_list);
}

Syntax list_entry(const Syntax& list, const Index& index, const Syntax& use) {
  return picked(list, index, 0, [&](const std::string& fault) {
    use.where.fail(member_text(use.text, index) + " " + fault);
  });
}

}  // namespace sio::detail
