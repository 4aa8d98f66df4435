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
    /// The driver echoes any frequency, and the radio stops at this one.
    double highest_frequency = 0;
    /// The filter's width in hertz until it is set, if it does not follow the rate.
    double bandwidth = 0;
    bool gain_is_reduction = false;
    /// The receiver's, which round their gain down and do not say so.
    bool has_hackrf_stages = false;
    /// If not 0, on an ether a write turns it to sending and a read back to receiving, which drops
    /// so many buffers. It then gives its samples only in whole buffers too.
    size_t buffers_in_flight = 0;
};

SoapySDR::Device* make_soapy_device(const SoapySDR::Kwargs& arguments, const Habits& habits);

} // namespace virtual_radio
