// The link's modes: a modem and a code that every receiver knows by name.
#pragma once

#include "fec/codec.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// One pilot in 32 costs 0.14 dB, and follows a carrier that wanders by 1/64 of the symbol rate.
constexpr int mode_block_len = 32;

struct Mode {
    std::string_view name;
    Modem::sptr modem;
    std::string_view fec;
    /// The Es/N0 at which 2% of packets of 1024 bytes are lost, from benchmarks/modes.py.
    double least_snr_db;
};

/// From the slowest to the fastest. Each frame format says which of them it carries, and how.
NONCOHERENT_API const std::vector<Mode>& modes();

/// Throws std::invalid_argument for an unknown name.
NONCOHERENT_API const Mode& mode_named(std::string_view name);

} // namespace gr::noncoherent
