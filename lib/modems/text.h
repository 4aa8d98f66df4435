#pragma once

#include <fmt/format.h>

#include <string>

namespace gr::noncoherent {

/// A setting as it continues a modem's text, or nothing if it has its usual value.
template <class T>
std::string if_unusual(const char* name, const T& value, const T& usual)
{
    return value == usual ? "" : fmt::format(",{}={}", name, value);
}

} // namespace gr::noncoherent
