// The link's modes: a modem and a code that every receiver knows by name.
#pragma once

#include "link/frame/extension.h"

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

/// One pilot in 32 costs 0.14 dB, and follows a carrier that wanders by 1/64 of the symbol rate.
constexpr int mode_block_len = 32;

struct Mode {
    /// Its name is that of the order and the code's rate.
    Mode(int order, size_t numerator, size_t denominator, double least_snr_db);

    std::string name;
    /// The same, unless this is a mode of frame version 2, whose name is short.
    std::string full_name;
    std::string fec;
    /// For one transmit antenna, and for two.
    Modem::sptr modem;
    Modem::sptr alamouti_modem;
    LdpcCodec codec;
    ExtendedCodec extended_codec;
    /// The Es/N0 at which 2% of packets of 1024 bytes are lost, from benchmarks/ladder.py.
    double least_snr_db;
};

/// Those that have their full names, from the slowest to the fastest, and then the short names in
/// that order. Each frame format says which of them it carries, and how.
NONCOHERENT_API const std::vector<Mode>& modes();

/// Throws std::invalid_argument for an unknown name.
NONCOHERENT_API const Mode& mode_named(std::string_view name);

} // namespace gr::noncoherent
