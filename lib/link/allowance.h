// Work that is earned as the stream goes by, so that no input can ask for it without limit.
#pragma once

#include <algorithm>
#include <cstdint>

namespace gr::noncoherent {

/// In the units of decode/attempts.h.
class Allowance
{
public:
    /// It earns `each_sample` from the sample `since` on, and saves no more than `most`.
    Allowance(double each_sample, double most, int64_t since)
        : each_sample_(each_sample), most_(most), since_(since)
    {
    }

    double at(int64_t sample)
    {
        if (sample > since_) {
            const double samples = static_cast<double>(sample) - static_cast<double>(since_);
            balance_ = std::min(balance_ + each_sample_ * samples, most_);
            since_ = sample;
        }
        return balance_;
    }

    void spend(double work) { balance_ = std::max(balance_ - work, 0.0); }

private:
    double each_sample_;
    double most_;
    int64_t since_;
    double balance_ = 0;
};

} // namespace gr::noncoherent
