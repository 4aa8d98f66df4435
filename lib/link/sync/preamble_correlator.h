// What looks for one format's preamble in the stream. Indices are those of the `SearchSignal`.
#pragma once

#include "link/sync/search_signal.h"
#include "link/sync/training_layout.h"
#include "numbers.h"

#include <optional>

namespace gr::noncoherent {

/// A preamble's rough offset, in radians per symbol, once its spectrum is the right way round.
struct Carrier {
    double frequency = 0;
    bool is_mirrored = false;

    /// Mirrored pi/2-BPSK from one antenna is the same sequence half the symbol rate away.
    static Carrier seen_at(double frequency)
    {
        // Mirrored bursts within the link's range lie beyond 0.375, and upright ones get the rest.
        constexpr double widest_upright = two_pi * 0.35;
        frequency -= two_pi * nearest_whole(frequency / two_pi);
        if (std::abs(frequency) <= widest_upright)
            return {frequency, false};
        return {std::copysign(pi, frequency) - frequency, true};
    }
};

/// What speaks for a preamble.
enum class Evidence {
    /// A correlation that noise often gives.
    weak,
    /// One that noise hardly gives, so echoes are worth looking for.
    strong,
    /// Only a rise of the power, whose index is rough, and which says nothing of the carrier.
    onset
};

/// Where a preamble may start.
struct Peak {
    /// The first symbol peaks `shift` indices, at most a half, after `index`.
    int64_t index = 0;
    double shift = 0;
    Carrier carrier;
    Evidence evidence = Evidence::weak;
    /// It is found in any signal that reaches this far.
    int64_t visible_from = 0;
    /// Whether a second antenna seems to send its twin.
    bool is_alamouti = false;
    /// Other offsets that fit the same signal, the likelier first.
    std::vector<Peak> aliases{};
};

class PreambleCorrelator
{
public:
    virtual ~PreambleCorrelator() = default;

    /// The next peak, or none if the signal has run out.
    virtual std::optional<Peak> next(const SearchSignal& signal) = 0;

    /// Passes over all before this index.
    virtual void skip_to(int64_t index) = 0;
    /// The first index that it will read.
    virtual int64_t position() const = 0;
};

using Correlators = std::vector<std::unique_ptr<PreambleCorrelator>>;

/// For any preamble. It correlates the phase steps from symbol to symbol, which a carrier offset
/// turns all alike. Throws std::invalid_argument for a preamble that it cannot sum.
std::unique_ptr<PreambleCorrelator> make_step_correlator(const TrainingLayout& layout,
                                                         size_t rx_antennas);

/// For a preamble that has a period. It is the more sensitive of the two.
std::unique_ptr<PreambleCorrelator> make_period_correlator(const TrainingLayout& layout);

/// For a preamble without a period whose echoes leave no one path strong enough for the first. It
/// needs an SNR of about 8 dB.
std::unique_ptr<PreambleCorrelator> make_onset_detector(const TrainingLayout& layout);

} // namespace gr::noncoherent
