// The filter of least mean squared error behind a rake, for a run of symbols whose paths count as
// constant. With several transmit antennas it is a matrix at each frequency, with a row for each
// stream: the symbols of one turn or, for Alamouti's code, the first and the second of each pair
// and what their twins are made of.
#pragma once

#include "dsp/fft.h"
#include "link/estimate/moving_paths.h"

namespace gr::noncoherent {

class RunFilter
{
public:
    /// This thread's own.
    static RunFilter& of(TxAntennas tx, Motion motion);
    RunFilter(TxAntennas tx, size_t bins);

    /// Symbols so far apart belong to one stream.
    size_t period() const { return period_; }
    /// It gives so many symbols, and sees half as many again on either side.
    size_t run_symbols() const { return bins_ * period_ / 2; }

    /// For the paths of one step times `scale` in power, and symbols that have these
    /// variances in a period.
    void design(const std::vector<MovingPaths>& antennas,
                size_t step,
                float scale,
                const std::vector<float>& variances);

    /// What a stream's symbol puts into its own output. Its SNR there is that over `kept`.
    float gain(size_t stream) const;
    float kept(size_t stream) const;

    /// From twice the run's symbols, which begin a step and a period, to the middle half.
    void apply(const gr_complex* raked, gr_complex* out);

private:
    /// An entry of a matrix, at every frequency.
    gr_complex* entry(Samples& matrix, size_t row, size_t column) const
    {
        return &matrix[(row * streams_ + column) * bins_];
    }
    /// Where a bin lies once a stream is conjugated, and negated in every other period.
    size_t mirrored(size_t bin) const { return (bins_ + bins_ / 2 - bin) % bins_; }
    void add_snrs(const MovingPaths& antenna, size_t step, float scale);
    void add_conjugates();
    void invert();

    TxAntennas tx_;
    size_t period_;
    size_t streams_;
    size_t bins_;
    /// Both aliases, on the grid of `responses_`.
    std::vector<float> pulse_;
    Fft responses_;
    Fft forward_;
    Fft inverse_;
    Samples spectra_;
    /// What the rake puts out for each stream's symbols, and the filter.
    Samples snrs_;
    Samples filter_;
};

} // namespace gr::noncoherent
