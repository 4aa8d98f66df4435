// What all frame formats share: the demodulation of a header, and a payload's length.
#include "link/frame/format.h"

#include "link/frame/header_demodulator.h"
#include "link/frame/payload.h"

namespace gr::noncoherent {

Scheme Scheme::of(const Mode& mode, bool is_alamouti, bool is_extended)
{
    return {(is_alamouti ? mode.alamouti_modem : mode.modem).get(),
            is_extended ? static_cast<const Codec*>(&mode.extended_codec) : &mode.codec, &mode};
}

double Scheme::least_snr_db() const
{
    if (mode != nullptr)
        return mode->least_snr_db;
    // How far from Shannon's limit each kind of code leaves the default modem, as measured.
    constexpr double ldpc_gap_db = 1.5;
    constexpr double convolutional_gap_db = 4.3;
    constexpr double uncoded_gap_db = 8.5;
    const double gap_db = codec->is_iterative()      ? ldpc_gap_db
                          : codec->corrects_errors() ? convolutional_gap_db
                                                     : uncoded_gap_db;
    const double bits_per_symbol = codec->rate() * static_cast<double>(modem->bits_per_block()) /
                                   static_cast<double>(modem->block_len());
    return 10 * std::log10(std::exp2(bits_per_symbol) - 1) + gap_db;
}

HeaderOutcome FrameFormat::read_header(const Symbols& training, TxAntennas tx, Gain gain) const
{
    const std::vector<Samples> paths = unmodulated_paths(training, layout(), tx);
    if (gain == Gain::steady)
        return decode_header(header_llrs(paths, layout()));
    for (const Llrs& llrs : faded_header_llrs(paths.front(), layout())) {
        const HeaderOutcome guess = decode_header(llrs);
        // Most guesses that pass by chance announce a midamble, and a true one is found there.
        if (const auto* plan = std::get_if<FramePlan>(&guess);
            plan != nullptr && plan->midamble.count == 0)
            return guess;
    }
    return HeaderFault::damaged;
}

FramePlan::FramePlan(const FrameFormat& format,
                     const Scheme& scheme,
                     size_t payload_size,
                     uint32_t header_word)
    : Scheme(scheme),
      format(&format),
      payload_size(payload_size),
      header_word(header_word),
      blocks(bit_chain(*this).blocks())
{
}

} // namespace gr::noncoherent
