// The channel's impulse response, as paths half a symbol apart.
#pragma once

#include "link/sync/symbols.h"
#include "link/sync/tx_antennas.h"

#include <optional>

namespace gr::noncoherent {

/// Paths are looked for so many symbols to either side of the one that was acquired.
constexpr size_t echo_reach = 16;
/// In half symbols. The index of a delay counts from the earliest.
constexpr int farthest_delay = 2 * echo_reach;
constexpr size_t searched_delays = 2 * farthest_delay + 1;

/// From one transmit antenna to one receive antenna.
struct Multipath {
    struct Path {
        /// In half symbols.
        int delay;
        gr_complex gain;
    };

    /// The first is the strongest.
    std::vector<Path> paths;
    /// The variance in a symbol.
    float noise = 0;
    /// By how much all the paths, and all but the first, raise ln(likelihood) beyond chance.
    float evidence = 0;
    float echo_evidence = 0;

    /// The received energy of one symbol, over all the paths.
    float energy() const;
    /// How many symbols the latest path comes after the acquired one.
    size_t lag() const;
};

/// With less `echo_evidence` a channel counts as flat. Noise passes it in one fit of some hundreds.
constexpr float least_echo_evidence = 8;

/// To each receive antenna, from each transmit antenna.
using Response = std::vector<Multipath>;

/// Over all antennas. Noise gives under 10, and a preamble that is of any use over 30.
float evidence_of(const Response& response);
constexpr float least_path_evidence = 22;

/// `halves` are the matched filter's output twice a symbol, as `read_halves` gives it. The fit is
/// to `known` symbols, which unknown ones may follow. Also gives what is left of the carrier
/// offset, in radians per symbol. DC is fitted too: its first estimate took some of the signal
/// along, which would pass for many faint echoes. There may be one or two transmit antennas.
std::pair<Response, double> fit_response(Symbols halves, const Samples& known, TxAntennas tx = {});

/// Whether what one gain leaves of `known` symbols, whose noise is this share of their power,
/// holds copies of them. It is far quicker than a fit.
bool shows_echoes(const gr_complex* residual, const Samples& known, float noise_share);

/// One path to each antenna, unless that test finds echoes on any.
std::optional<Response> flat_response(Symbols symbols, const Samples& known);

} // namespace gr::noncoherent
