// What lies between two radios' sample clocks: a delay, and a difference in their rates.
#pragma once

#include "frame.h"

#include <vector>

namespace virtual_radio {

/// Samples the air again, at the receiver's own instants.
class Path
{
public:
    /// `delay` is in samples, whole or not. The receiver's clock is `ppm` fast.
    Path(double delay, double ppm);

    void put(const std::vector<Frame>& frames);
    size_t ready() const { return ready_.size() - taken_; }
    Frame take() { return ready_[taken_++]; }

private:
    /// The air's samples that are still needed, and the next instant among them.
    std::vector<Frame> recent_;
    double instant_;
    double step_;
    std::vector<Frame> ready_;
    size_t taken_ = 0;
};

} // namespace virtual_radio
