// The symbol link's burst: training, payload and closing, or a user's preamble and the payload.
// docs/symbol-link.md specifies it.
#pragma once

#include "dsp/pulse.h"
#include "link/symbols/known_symbols.h"

#include <gnuradio/noncoherent/symbol_link.h>

#include <optional>

namespace gr::noncoherent::symbol_link {

struct Header {
    static constexpr uint32_t this_version = 1;

    uint32_t version;
    uint32_t tx_antennas;
    uint32_t stream;
    uint32_t length;
    uint32_t number;
};

/// The antennas take so many turns in the training, and again in the closing.
constexpr size_t turns = 8;

/// One window for each turn. The training's are whole, with the header in them.
std::vector<KnownWindow> training_windows(const Header& header);
std::vector<KnownWindow> closing_windows(size_t length);

/// From the training's symbols, and the fit of the preamble to them. None if it fails its check.
std::optional<Header> read_header(const Symbols& training, const KnownFit& preamble);

/// All that both ends derive from a link's settings. Lengths are in symbols.
struct Format {
    /// Throws std::invalid_argument for a bad setting.
    explicit Format(const SymbolLink::Settings& settings);

    size_t length;
    size_t sps;
    size_t tx_antennas;
    uint32_t stream;
    PulseShape pulse;
    /// Whether the preamble is ours, and so has a header and a closing.
    bool is_ours;
    std::vector<KnownWindow> preamble;
    /// The symbols before the payload, and all of them.
    size_t training_len;
    size_t burst_symbols;
};

} // namespace gr::noncoherent::symbol_link
