// The states and branches of a CPM scheme.
#pragma once

#include <gnuradio/noncoherent/cpm.h>

namespace gr::noncoherent::cpm {

/// A symbol's position p, from 0 to order - 1, stands for the level 2 p + 1 - order. A state is the
/// phase that finished pulses have left, and the positions of the symbols whose pulses still run.
class Trellis
{
public:
    /// Throws std::invalid_argument for a bad setting.
    explicit Trellis(const Cpm::Settings& settings);

    size_t order() const { return order_; }
    size_t sps() const { return sps_; }
    size_t states() const { return phases_.size() * patterns_ / order_; }
    /// A branch is numbered state * order + position.
    size_t branches() const { return next_.size(); }
    size_t next_state(size_t branch) const { return next_[branch]; }

    /// The trellis has no state for the silence before a transmission. It starts as if after
    /// symbols at position 0, and the first samples are sent without those symbols' pulses.
    size_t first_state() const { return first_state_; }
    /// What those pulses would have turned sample n by.
    gr_complex missing_turn(size_t n) const { return n < missing_.size() ? missing_[n] : 1; }
    size_t missing_len() const { return missing_.size(); }

    void send(size_t branch, gr_complex* samples) const;
    /// Writes Re(samples . conj(branch's samples)) for every branch; 0 where that is not finite.
    void correlate(const gr_complex* samples, double* metrics) const;

private:
    size_t order_;
    size_t sps_;
    /// Ways to choose the symbols that one pulse spans.
    size_t patterns_;
    std::vector<gr_complex> phases_;
    std::vector<gr_complex> shapes_;
    std::vector<uint32_t> next_;
    size_t first_state_;
    std::vector<gr_complex> missing_;
};

} // namespace gr::noncoherent::cpm
