// One report for each burst, whatever became of it, for monitors and displays.
#pragma once

#include "antennas.h"

#include <array>
#include <optional>

namespace gr::noncoherent {

/// From the worst to the best.
enum class Fate { header_failure, other_format, other_modem, unfinished, crc_failure, packet };

/// Which bursts get a report with symbols. Those cost a pass over the payload.
enum class Inspecting { nothing, symbols_of_failures, all_symbols };

struct BurstReport {
    /// `unfinished`, which users see as "cut_off", if the samples ended inside it.
    Fate fate = Fate::header_failure;
    /// In samples of the stream. Without a header, only its preamble and header are counted.
    uint64_t start = 0;
    uint64_t length = 0;
    bool mirrored = false;
    /// Whether its first preamble or header was lost.
    bool from_midamble = false;
    /// Only a header tells these. The mode is empty for the receiver's own modem too.
    std::string mode;
    std::optional<uint64_t> bytes;
    std::optional<double> least_snr_db;
    std::optional<uint64_t> tx_antennas;
    /// This one, and the earlier ones of its packet that it was combined with.
    uint64_t transmissions = 1;
    /// The attempts that read the header and the payload, if any did.
    std::string_view header_attempt;
    std::string_view payload_attempt;
    /// Of a payload that failed: "covered", "faded", "moving", "interferer" or nothing.
    std::string_view upset;

    /// In the terms of `Packet`.
    double snr_db = 0;
    double cfo = 0;
    double amplitude = 0;
    gr_complex dc;
    /// The RMS delay spread in symbols, and the SNR that the equaliser loses to the echoes.
    double delay_spread = 0;
    double echo_loss_db = 0;
    /// RMS, in cycles per symbol.
    double doppler_spread = 0;
    /// To the first antenna, with the pulse, twice a symbol. Its middle is the path that was
    /// acquired, and its peak is 1. Empty for several transmit antennas.
    Samples response;
    /// Equalised, with gain and carrier off, at a mean signal power near 1.
    Samples symbols;
    /// Only for a failed burst from one antenna: the symbols before their gain came
    /// off. Signal and noise have a power of 1 at its start.
    Samples received;

    /// Calls `visit(name, value)` for each that is known, but the symbols.
    template <class Visit>
    void for_each_measurement(Visit visit) const
    {
        constexpr std::array names{"header_failure", "other_format", "other_modem",
                                   "cut_off",        "crc_failure",  "packet"};
        visit("start", start);
        visit("length", length);
        visit("fate", std::string(names.at(static_cast<size_t>(fate))));
        visit("crc_ok", fate == Fate::packet);
        visit("snr_db", snr_db);
        visit("cfo", cfo);
        visit("dc", dc);
        visit("amplitude", amplitude);
        visit("delay_spread", delay_spread);
        visit("echo_loss_db", echo_loss_db);
        visit("doppler_spread", doppler_spread);
        visit("mirrored", mirrored);
        visit("response", response);
        if (!received.empty())
            visit("received", received);
        for (const auto& [name, text] : {std::pair<const char*, std::string_view>("mode", mode),
                                         {"header_attempt", header_attempt},
                                         {"payload_attempt", payload_attempt},
                                         {"upset", upset}})
            if (!text.empty())
                visit(name, std::string(text));
        if (bytes)
            visit("bytes", *bytes);
        if (tx_antennas)
            visit("tx_antennas", *tx_antennas);
        if (from_midamble)
            visit("from_midamble", true);
        if (transmissions > 1)
            visit("transmissions", transmissions);
        if (least_snr_db)
            visit("margin_db", snr_db - echo_loss_db - *least_snr_db);
    }
};

} // namespace gr::noncoherent
