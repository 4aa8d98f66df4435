// How a DC-free basis is named or given.
#pragma once

#include <string>
#include <variant>
#include <vector>

namespace gr::noncoherent {

/// A real matrix, row by row.
using Matrix = std::vector<std::vector<double>>;

/// A DC-offset transform G: "difference", "reference", "householder", or a matrix of at least
/// two independent rows that each sum to zero.
using BasisChoice = std::variant<std::string, Matrix>;

} // namespace gr::noncoherent
