// Keeps a noisy receive antenna from spoiling the others. Each gives no weights where equal ones
// will do.
#pragma once

#include "link/estimate/channel_estimator.h"
#include "link/estimate/dc_estimator.h"

namespace gr::noncoherent {

/// Before signal can be told from noise: brings all antennas to the same power.
std::vector<float> weights_by_power(const AntennaPowers& levels);

/// For a modem that adds its antennas up without their phases. `training` was read with `weights`.
std::vector<float> weights_by_noise(const Symbols& training,
                                    const Samples& known,
                                    const ChannelEstimator& estimator,
                                    const std::vector<float>& weights);

} // namespace gr::noncoherent
