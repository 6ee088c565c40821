// The built-in problems, and the file form that they share with users' own.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sio/core/problem/problem_text.hpp"
#include "sio/reference/input/embedded.hpp"
#include "sio/reference/input/setting.hpp"

namespace sio::detail {

std::vector<EmbeddedFile> catalogue_files();

/// The paper's examples first.
std::vector<std::string> catalogue_names();

/// In any letter case. Throws InputError, with the nearest name, if there is no such problem.
EmbeddedFile catalogue_file(const Source& name);
ProblemSource catalogue_source(const Source& name);
ModelPtr catalogue_model(const std::string& name);

ProblemSource read_problem(const Setting& table, const std::string& default_name);

/// The inverse of read_problem.
Setting to_setting(const ProblemSource& problem);

}  // namespace sio::detail
