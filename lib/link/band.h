// The band that a searching receiver listens to, as a row of channels for each antenna.
#pragma once

#include "dsp/channeliser.h"

#include <algorithm>
#include <utility>

namespace gr::noncoherent {

class Band
{
public:
    static constexpr size_t channel_sps = Channeliser::output_sps;

    /// It has `side` channels to either side of the centre, and takes `sps` samples per symbol.
    Band(size_t antennas, size_t side, double sps)
        : side_(static_cast<ptrdiff_t>(side)), sps_(sps), latest_(antennas), block_(antennas)
    {
        for (size_t antenna = 0; antenna < antennas; ++antenna)
            banks_.emplace_back(sps, side);
    }

    /// Calls `take(channels, count)` with each block of all the channels that comes of the samples.
    template <class Take>
    void split(const Inputs& samples, size_t count, Take take)
    {
        // Keeps what waits in the banks small.
        constexpr size_t slice_samples = 16384;
        padded_ += std::exchange(padding_due_, 0);
        for (size_t done = 0; done < count; done += slice_samples) {
            append(advanced(samples, done), std::min(slice_samples, count - done));
            while (next_block())
                take(channels_, Channeliser::block_len);
        }
    }

    /// The same with what still waits in the filters.
    template <class Take>
    void flush(Take take)
    {
        // The latest samples, backwards, keep the DC and the noise going, and hold no burst.
        const size_t count = banks_.front().delay();
        std::vector<Samples> padding = silence(banks_.size(), count);
        for (size_t antenna = 0; antenna < banks_.size(); ++antenna)
            std::copy_n(latest_[antenna].rbegin(), std::min(count, latest_[antenna].size()),
                        padding[antenna].begin());
        split(inputs_at(padding, 0), count, take);
        padding_due_ += count;
    }

    uint64_t input_index(uint64_t in_channel) const
    {
        const auto index = static_cast<uint64_t>(
            std::llround(static_cast<double>(in_channel) * sps_ / channel_sps));
        return index - std::min(index, padded_);
    }

    /// The outer channels may reach round the edge of the input's band.
    double input_frequency(double frequency) const { return std::remainder(frequency, sps_); }

private:
    void append(const Inputs& samples, size_t count)
    {
        const size_t needed = banks_.front().delay();
        for (size_t antenna = 0; antenna < banks_.size(); ++antenna) {
            banks_[antenna].append(samples[antenna], count);
            Samples& latest = latest_[antenna];
            const gr_complex* end = samples[antenna] + count;
            latest.insert(latest.end(), end - std::min(count, needed), end);
            if (latest.size() > 2 * needed)
                latest.erase(latest.begin(), latest.end() - static_cast<ptrdiff_t>(needed));
        }
    }

    bool next_block()
    {
        channels_.resize(2 * side_ + 1, Inputs(banks_.size()));
        bool is_ready = false;
        for (size_t antenna = 0; antenna < banks_.size(); ++antenna) {
            is_ready = banks_[antenna].next_block();
            block_[antenna].resize(channels_.size() * Channeliser::block_len);
            for (ptrdiff_t index = 0; is_ready && index <= 2 * side_; ++index) {
                gr_complex* samples = &block_[antenna][index * Channeliser::block_len];
                std::copy_n(banks_[antenna].channel(index - side_), Channeliser::block_len,
                            samples);
                channels_[index][antenna] = samples;
            }
        }
        return is_ready;
    }

    ptrdiff_t side_;
    double sps_;
    std::vector<Channeliser> banks_;
    std::vector<Samples> latest_;
    std::vector<Samples> block_;
    std::vector<Inputs> channels_;
    /// Padding that flushes have added to the stream. That of the latest waits in `padding_due_`
    /// until more samples arrive.
    uint64_t padded_ = 0;
    uint64_t padding_due_ = 0;
};

} // namespace gr::noncoherent
