// One instant of a virtual radio's channels.
#pragma once

#include <array>
#include <complex>

namespace virtual_radio {

using Sample = std::complex<float>;
constexpr size_t channels = 2;
using Frame = std::array<Sample, channels>;

} // namespace virtual_radio
