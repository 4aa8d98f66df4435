// A virtual radio as SoapySDR sees it.
#pragma once

#include <SoapySDR/Device.hpp>

namespace virtual_radio {

/// Where real drivers differ.
struct Habits {
    /// What the driver prints before it returns an overflow.
    std::string overflow_mark;
    bool returns_overflows = true;
    bool returns_underflows = true;
    /// From a write that found no room. gr-soapy logs each as an error.
    bool returns_timeouts = false;
    /// In samples, unless the device arguments say otherwise.
    double buffer = 32768;
    double queue = 0;
    SoapySDR::RangeList rates{{250e3, 300e3}, {900e3, 20e6}};
};

SoapySDR::Device* make_soapy_device(const SoapySDR::Kwargs& arguments, const Habits& habits);

} // namespace virtual_radio
