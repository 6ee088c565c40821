// The two ways in which a request can fail.
#pragma once

#include <stdexcept>

namespace sio {

/// The request is at fault: a syntax error, an unknown name, a limit. Exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The request is sound but has no answer: a singularity, a step with no root. Exit status 3.
class ComputationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace sio
