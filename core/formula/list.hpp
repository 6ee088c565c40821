// Lists of constants in formulas, such as a = [[0], [1/2]] or b = [1, 4, 1]/6.
#pragma once

#include "sio/core/expression/scope.hpp"
#include "sio/core/expression/tree.hpp"

namespace sio::detail {

/// Whether it has square brackets that do more than group.
bool has_list(const Syntax& syntax);

/// `list` with the entry at `index` in place of its brackets. Entries count from 1, and a short row
/// ends in zeros. Throws InputError at `use` if there is no such entry.
Syntax list_entry(const Syntax& list, const Index& index, const Syntax& use);

}  // namespace sio::detail
