// States and matrices, in every number type.
#pragma once

#include <vector>

#include <Eigen/Core>
#include <boost/multiprecision/eigen.hpp>

#include "sio/core/number/real.hpp"

namespace sio {

template <Real T>
using Vector = Eigen::Matrix<T, Eigen::Dynamic, 1>;

template <Real T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

namespace detail {
/// A state as the analyses see it, whatever type it was computed in.
using State = std::vector<Multi>;
}  // namespace detail

}  // namespace sio
