// The last few hundred symbols of a whole band, from which any channel can be cut afterwards.
#pragma once

#include "dsp/channeliser.h"
#include "dsp/mixer.h"
#include "dsp/sample_buffer.h"

#include <deque>

namespace gr::noncoherent {

/// Frequencies are in cycles per symbol, from the input's centre. Channels have two samples per
/// symbol, and indices count those from the start of the stream.
class RecentBand
{
public:
    /// The power spectrum sums neighbouring FFT bins into cells, so many in a symbol rate.
    static constexpr int cells_per_cycle = 16;
    /// The longest span that is always held, if it ends in the latest block.
    static constexpr size_t most_samples = 4 * Channeliser::block_len;

    /// A band too wide to hold is cut down to the part around `wanted`.
    RecentBand(double sps, double wanted);

    void append(const gr_complex* samples, size_t count);
    /// Moves on by a block, if there are samples for it.
    bool next_block();
    /// The same once the input has ended.
    void next_padded_block();

    /// The index after the latest block, and that after the last input sample.
    int64_t end() const { return blocks_ * static_cast<int64_t>(Channeliser::block_len); }
    int64_t input_end() const;

    double lowest() const { return centre_ - half_width_; }
    double highest() const { return centre_ + half_width_; }

    /// The middle of the channel that is nearest to `frequency`.
    static double channel_near(double frequency);
    /// That channel, with its middle at 0, and then the kernels' overhang.
    Samples cut(double channel, Span span);

    /// The mean of the blocks held, for each cell from `lowest()` to `highest()`.
    std::vector<double> power_spectrum() const;
    double frequency_of(size_t cell) const;

private:
    struct Block {
        Samples spectrum;
        std::vector<double> powers;
    };

    void lead_in();
    void feed(const gr_complex* samples, size_t count);
    size_t side_cells() const { return static_cast<size_t>(half_width_ * cells_per_cycle); }
    std::vector<double> powers_in_cells(const Samples& spectrum) const;

    double sps_;
    double centre_;
    double half_width_;
    Mixer mixer_;
    Channeliser bank_;
    std::deque<Block> held_;
    int64_t blocks_ = 0;
    uint64_t appended_ = 0;
    /// Silence before and after the stream would make a click of its DC. So it is continued by the
    /// mean of so many samples at each end, for one block before it.
    size_t edge_len_;
    Samples edge_;
    enum class Lead { due, fed, dropped } lead_ = Lead::due;
    /// Waits until the mixer has a whole run, so that no cut of the stream changes a rounding.
    Samples unmixed_;
};

} // namespace gr::noncoherent
