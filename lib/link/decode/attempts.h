// The one position that decides what to try next on a burst, and when to give it up.
//
// Work is counted, not timed, so that no result depends on the processor. Its unit is what one
// symbol of an easy burst costs the whole receiver.
#pragma once

#include "link/decode/payload_hypothesis.h"

namespace gr::noncoherent {

struct DecodeOptions {
    size_t sps;
    bool keep_damaged = false;
    Inspecting inspecting = Inspecting::nothing;
    /// While a live receiver is behind, it makes only the attempts that it cannot do without.
    bool is_behind = false;
    std::string left_out{};
};

/// The most that one burst may cost, for each of its symbols, and the most that each of up to two
/// sweeps may cost after that, with the rounds that follow it.
constexpr double burst_budget = 19;
constexpr double sweep_budget = 24;

struct Acquired {
    Outcome outcome;
    /// For a header that has failed, if it was asked for.
    std::optional<BurstReport> report;
    double work;
};

/// With the first attempt alone.
Outcome read_flat_header(const SampleBuffer& samples, const Candidate& candidate, size_t sps);

/// The `flat` attempt is made whatever the `budget`.
Acquired read_header(const SampleBuffer& samples,
                     const Candidate& candidate,
                     double budget,
                     const DecodeOptions& options);

/// It spends no more than those budgets, nor than `budget`.
DecodedBurst read_payload(const SampleBuffer& samples,
                          const Burst& burst,
                          double budget,
                          const DecodeOptions& options);

/// In the order of the table.
NONCOHERENT_API std::vector<std::string_view> attempt_names();

} // namespace gr::noncoherent
