// Writes a modem's settings as text.
#pragma once

#include <fmt/format.h>

#include <string>

namespace gr::noncoherent {

/// A setting as it continues a modem's text, or nothing if it has its default value.
template <class T>
std::string unless_default(const char* name, const T& value, const T& fallback)
{
    return value == fallback ? "" : fmt::format(",{}={}", name, value);
}

} // namespace gr::noncoherent
