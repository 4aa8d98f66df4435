// Splits a wide stream into overlapping channels, each at two samples per symbol.
#pragma once

#include "dsp/fft.h"
#include "dsp/resampler.h"
#include "dsp/silences.h"

#include <optional>

namespace gr::noncoherent {

/// For one antenna. Channel k is centred on k quarters of the symbol rate, and passes a signal that
/// is up to 0.15 from there. Its sample n stands for the time of n half symbols in the input.
class Channeliser
{
public:
    static constexpr double spacing = 0.25;
    static constexpr size_t output_sps = 2;
    /// What each channel gives at a time.
    static constexpr size_t block_len = 224;
    static constexpr size_t bins_per_cycle = 128;

    /// Channels from -`side` to `side`, of an input that has `sps` samples per symbol.
    Channeliser(double sps, size_t side);

    void append(const gr_complex* samples, size_t count);
    /// Input samples that bring out all that has been appended.
    size_t delay() const;

    /// Moves on to the next block, if there are samples for it.
    bool next_block();
    /// One channel's samples of the present block. They live until the next call. Where the
    /// input is silent, so are they.
    const gr_complex* channel(ptrdiff_t index);

    /// The present block's transform, from a copy of which a channel can be had later.
    size_t bins() const { return forward_.size(); }
    const gr_complex* spectrum() const { return spectrum_; }
    const gr_complex* channel(ptrdiff_t index, const gr_complex* spectrum);

private:
    double inputs_each() const { return step_ * static_cast<double>(sps_) / output_sps; }
    int64_t in_input(int64_t in_block) const;

    /// After the resampler, which is left out if the input's will do.
    size_t sps_;
    double step_;
    std::optional<Resampler> resampler_;
    /// Resampled samples yet to be dropped, which undoes the resampler's delay.
    size_t surplus_ = 0;
    Samples waiting_;
    size_t used_ = 0;
    Fft forward_;
    Fft inverse_;
    const gr_complex* spectrum_ = nullptr;
    std::vector<float> response_;
    /// Of the input, and where the present block starts in a channel.
    Silences silences_;
    int64_t block_start_ = -static_cast<int64_t>(block_len);
    Samples gated_;
};

} // namespace gr::noncoherent
