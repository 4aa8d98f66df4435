// The filter of least mean squared error behind a rake, for a run of symbols whose paths count as
// constant. Transmit antennas take turns, so at each frequency it is a matrix.
#pragma once

#include "dsp/fft.h"
#include "link/estimate/moving_paths.h"

namespace gr::noncoherent {

class RunFilter
{
public:
    /// This thread's own.
    static RunFilter& of(size_t tx_antennas, Motion motion);
    RunFilter(size_t tx_antennas, size_t bins);

    /// It gives so many symbols, and sees half as many again on either side.
    size_t run_symbols() const { return bins_ * senders_ / 2; }

    /// For the paths of one step times `scale` in power, and each sender's symbols of this
    /// variance.
    void design(const std::vector<MovingPaths>& antennas,
                size_t step,
                float scale,
                const std::vector<float>& variances);

    /// What a sender's symbol puts into its own output. Its SNR there is that over `kept`.
    float gain(size_t tx) const;
    float kept(size_t tx) const;

    /// From twice the run's symbols, of which the first is the first sender's, to the middle half.
    void apply(const gr_complex* raked, gr_complex* out);

private:
    /// An entry of a matrix, at every frequency.
    gr_complex* entry(Samples& matrix, size_t row, size_t column) const
    {
        return &matrix[(row * senders_ + column) * bins_];
    }
    void add_snrs(const MovingPaths& antenna, size_t step, float scale);
    void invert();

    size_t senders_;
    size_t bins_;
    /// Both aliases, on the grid of `responses_`.
    std::vector<float> pulse_;
    Fft responses_;
    Fft forward_;
    Fft inverse_;
    Samples spectra_;
    /// What the rake puts out for each sender's symbols, and the filter.
    Samples snrs_;
    Samples filter_;
};

} // namespace gr::noncoherent
