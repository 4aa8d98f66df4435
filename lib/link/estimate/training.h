// What a burst's preamble and header show of the channel.
#pragma once

#include "link/estimate/corrections.h"
#include "link/estimate/symbol_reader.h"
#include "link/estimate/tracker.h"
#include "link/frame/format.h"

namespace gr::noncoherent {

/// One whose header has been read.
struct Burst {
    FramePlan plan;
    size_t sps;
    /// The sample that times count from, and the timing and carrier at the first symbol.
    int64_t origin;
    Sync start;
    /// Stands at the end of the header.
    Tracker tracker;
    AntennaPowers levels;
    /// That of the training symbols, at those levels.
    float amplitude;
    TrainingDc dc;
    Combining combining;
    /// That of the training symbols' carrier, as `drift_of` gives it.
    double drift;
    /// Only for Alamouti's code.
    Response paths{};
    /// What must be done to the samples first. All the above was measured after it.
    Corrections corrections{};
    /// The name of the attempt that read the header.
    std::string_view header_attempt{};
    /// Those of the same packet that have failed.
    Transmissions earlier{};

    /// The noise's share of the power, which the levels bring to 1.
    float training_noise() const { return dc.noise; }
    GainAndNoise training_level() const { return {amplitude, dc.noise}; }
    int64_t sample_of(size_t symbol) const { return origin + static_cast<int64_t>(symbol * sps); }
};

const kernels::FilterBank& link_filter(size_t sps);

/// The samples that so many symbols from the sample `origin` take up.
Span span_of(int64_t origin, size_t symbols, size_t sps);

/// The first symbols of a burst, ready to be read as if the channel were flat.
class Training
{
public:
    /// The samples that it reads lie in `span`, and must outlive it.
    Training(const SampleBuffer& samples, Span span, int64_t origin, size_t sps);
    Training(const Training&) = delete;

    bool is_silent() const { return is_silent_; }
    const SymbolReader& reader() const { return reader_; }
    double scale() const { return levels_.scale(); }
    gr_complex dc() const { return is_silent_ ? 0 : mean_dc(dc_.antennas.front()); }

    /// Corrects the frequency of `sync` too, which echoes have made rough.
    Response fit_paths(const Samples& known, Sync& sync, TxAntennas tx = {}) const;
    SymbolReader equalising(Response response) const;

    /// With the header known there are more symbols to choose the combining by. `symbols` are what
    /// `reader` gives at `sync`. The burst's times count from its own start, also if these are its
    /// midamble.
    Burst
    learn(const FramePlan& plan, const SymbolReader& reader, Sync sync, Symbols symbols) const;

private:
    Burst
    learn_here(const FramePlan& plan, const SymbolReader& reader, Sync sync, Symbols symbols) const;
    Burst learn_alamouti(const FramePlan& plan, const Samples& known, Sync sync) const;
    std::pair<Burst, bool> measure(const FramePlan& plan,
                                   const Samples& known,
                                   const SymbolReader& reader,
                                   const Sync& sync,
                                   Symbols symbols) const;

    int64_t origin_;
    size_t sps_;
    AntennaPowers levels_;
    bool is_silent_;
    SampleDc dc_;
    SymbolReader reader_;
};

/// The same burst once more, from samples that have had other `corrections`. None in silence.
std::optional<Burst>
retrained(const Burst& burst, const SampleBuffer& corrected, Corrections corrections);

} // namespace gr::noncoherent
