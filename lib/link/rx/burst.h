// What becomes of a candidate.
#pragma once

#include "link/frame/format.h"
#include "link/rx/repairs.h"
#include "link/rx/symbol_reader.h"
#include "link/rx/tracker.h"

namespace gr::noncoherent {

/// What the preamble and the header have shown.
struct Burst {
    FramePlan plan;
    /// The sample that times count from, and the timing and carrier at the first symbol.
    int64_t origin;
    Sync start;
    /// Stands at the end of the header.
    Tracker tracker;
    AntennaPowers levels;
    TrainingDc dc;
    Combining combining;
    /// What must be done to the samples first. All the above was measured after it.
    Repairs repairs{};
    /// The same without the equaliser, if its echoes are so faint that they may be an error of DC.
    std::shared_ptr<const Burst> if_flat{};

    /// The noise's share of the power, which the levels bring to 1.
    float training_noise() const { return dc.noise; }
};

struct FalseAlarm {
};

using Outcome = std::variant<FalseAlarm, HeaderFault, Burst>;

/// A reading that got further says more.
inline bool is_better(const Outcome& a, const Outcome& b)
{
    const auto rank = [](const Outcome& outcome) {
        const auto* fault = std::get_if<HeaderFault>(&outcome);
        return 2 * outcome.index() + (fault != nullptr && *fault != HeaderFault::damaged ? 1 : 0);
    };
    return rank(a) > rank(b);
}

inline bool is_final(const Outcome& outcome) { return is_better(outcome, HeaderFault::damaged); }

} // namespace gr::noncoherent
