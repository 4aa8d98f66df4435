// Runs the trackers on a fixed grid of chunks, so how the stream is cut changes nothing.
#include "dsp/tone_canceller.h"

#include "kernels/stream.h"

#include <functional>
#include <numeric>
#include <utility>

namespace gr::noncoherent {
namespace {

/// A quick look finds a tone 11 dB below a signal. A close look reads as much as may pass between
/// two looks.
constexpr size_t quick_look_symbols = 512;
constexpr size_t close_look_symbols = ToneCanceller::memory_symbols / 2;

/// Three, and one for a tone that is found again after its frequency has moved.
constexpr size_t most_tones = 4;

/// What is left 90 dB below a tone is its rounding error.
constexpr double rounding_share = 1e-9;

} // namespace

ToneCanceller::ToneCanceller(size_t sps, size_t antennas)
    : sps_(sps),
      chunk_len_(static_cast<int64_t>(ToneTracker::chunk_symbols * sps)),
      antennas_(antennas),
      silences_(antennas, Silences(Silences::least_symbols * sps)),
      windows_(antennas),
      next_look_(static_cast<int64_t>(quick_look_symbols * sps))
{
}

void ToneCanceller::cancel(SampleBuffer& samples)
{
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        silences_[antenna].scan(samples.at(antenna, done_), samples.end() - done_);
        std::vector<ToneTracker>& tones = antennas_[antenna];
        for (int64_t chunk = done_ - done_ % chunk_len_; chunk < samples.end() && !tones.empty();
             chunk += chunk_len_) {
            const Span fresh{std::max(chunk, done_), std::min(chunk + chunk_len_, samples.end())};
            for (const ToneTracker& tone : tones)
                subtract(tone.prediction(), antenna, chunk, fresh, samples);
            if (fresh.end == chunk + chunk_len_)
                advance_all(antenna, chunk, samples);
        }
    }
    done_ = samples.end();
}

void ToneCanceller::subtract(const ToneTracker::Drawn& tone,
                             size_t antenna,
                             int64_t chunk,
                             Span part,
                             SampleBuffer& samples) const
{
    silences_[antenna].for_each_live(part, [&](Span live) {
        kernels::subtract(&tone.values[live.begin - chunk], live.size(),
                          samples.at(antenna, live.begin));
        samples.note_cancelled(antenna, live, chunk, tone.ramp);
    });
}

/// Silence is no sign that a tone has gone: it will be there when the squelch opens again.
std::optional<ToneTracker::Correction> ToneCanceller::advance(
    ToneTracker& tone, size_t antenna, int64_t chunk, const gr_complex* residual, bool wanted) const
{
    const Span whole{chunk, chunk + chunk_len_};
    const Span live = silences_[antenna].latest_live(whole);
    if (live.size() == whole.size())
        return tone.advance(residual, wanted, 1);
    if (live.end < whole.end) {
        tone.coast();
        return std::nullopt;
    }
    const auto count = static_cast<float>(live.size());
    Samples filled(residual, residual + chunk_len_);
    const auto first_live = filled.begin() + (live.begin - chunk);
    std::fill(filled.begin(), first_live, std::reduce(first_live, filled.end()) / count);
    filled.resize(filled.size() + kernels::overhang);
    return tone.advance(filled.data(), true, count / static_cast<double>(chunk_len_));
}

void ToneCanceller::advance_all(size_t antenna, int64_t chunk, const SampleBuffer& samples)
{
    // Tones that lie close must not both take the same jump for theirs.
    std::optional<SampleBuffer> amended;
    for (ToneTracker& tone : antennas_[antenna]) {
        const gr_complex* residual = (amended ? *amended : samples).at(antenna, chunk);
        if (auto correction = advance(tone, antenna, chunk, residual, false)) {
            if (!amended)
                amended = samples.excerpt({chunk, chunk + chunk_len_});
            amend(amendments_.emplace_back(Amendment{antenna, chunk, std::move(*correction)}),
                  *amended);
        }
    }
}

void ToneCanceller::amend(const Amendment& amendment, SampleBuffer& samples) const
{
    const auto& [antenna, chunk, correction] = amendment;
    const Span part{chunk + static_cast<int64_t>(correction.first), chunk + chunk_len_};
    subtract(correction.tone, antenna, chunk, part, samples);
}

bool ToneCanceller::is_near_silence(Span span) const
{
    span.begin -= rounding_power_ > 0 ? ToneTracker::settling_chunks * chunk_len_ : 0;
    return std::none_of(silences_.begin(), silences_.end(),
                        [&](const Silences& antenna) { return antenna.within(span).empty(); });
}

void ToneCanceller::forget_before(int64_t index)
{
    for (Silences& antenna : silences_)
        antenna.forget_before(index - ToneTracker::settling_chunks * chunk_len_);
}

int64_t ToneCanceller::first_needed(const SampleBuffer& samples) const
{
    const int64_t first =
        std::max<int64_t>(samples.end() - static_cast<int64_t>(memory_symbols * sps_), 0);
    return first - first % chunk_len_;
}

bool ToneCanceller::look(const SampleBuffer& samples, bool closely)
{
    const size_t symbols = samples.end() / sps_;
    const bool is_young = symbols <= close_look_symbols;
    if (samples.end() == next_look_)
        next_look_ += static_cast<int64_t>(std::min(symbols, close_look_symbols) * sps_);
    bool has_work = !amendments_.empty();
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        std::vector<ToneTracker>& tones = antennas_[antenna];
        tones.erase(
            std::remove_if(tones.begin(), tones.end(), std::mem_fn(&ToneTracker::has_ended)),
            tones.end());
        windows_[antenna] = {};
        const Span live = silences_[antenna].latest_live({first_needed(samples), samples.end()});
        if (live.size() < 2 * static_cast<size_t>(chunk_len_))
            continue;
        const size_t count =
            sps_ * std::min(size_t{1} << floor_log2(live.size() / sps_),
                            closely || is_young ? close_look_symbols : quick_look_symbols);
        const Span window{live.end - static_cast<int64_t>(count), live.end};
        if (!amendments_.empty() || !find_tones(samples.at(antenna, window.begin), count).empty()) {
            windows_[antenna] = window;
            has_work = true;
        }
    }
    return has_work;
}

bool ToneCanceller::correct(SampleBuffer& samples)
{
    bool has_changed = !amendments_.empty();
    for (const Amendment& amendment : std::exchange(amendments_, {}))
        amend(amendment, samples);
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        const Span window = windows_[antenna];
        // A strong tone may have hidden a weak one.
        for (size_t round = 0;
             round < most_tones && window.size() > 0 && add_tones(samples, antenna, window);
             ++round)
            has_changed = true;
    }
    return has_changed;
}

bool ToneCanceller::add_tones(SampleBuffer& samples, size_t antenna, Span window)
{
    std::vector<ToneTracker>& tones = antennas_[antenna];
    std::sort(tones.begin(), tones.end(),
              [](const ToneTracker& a, const ToneTracker& b) { return a.power() > b.power(); });
    std::vector<ToneTracker> found;
    for (const Tone& tone : find_tones(samples.at(antenna, window.begin), window.size())) {
        if (!tones.empty() && tone.power < rounding_share * tones.front().power())
            break;
        if (tones.size() + found.size() == most_tones) {
            if (tones.empty() || tones.back().power() > tone.power)
                break;
            tones.pop_back();
        }
        found.emplace_back(tone, sps_);
        rounding_power_ = std::max(rounding_power_, rounding_share * tone.power);
    }
    if (found.empty())
        return false;

    // Here each chunk is at hand, so it gains from its own correction.
    for (int64_t chunk = first_needed(samples); chunk < samples.end(); chunk += chunk_len_) {
        const gr_complex* values = samples.at(antenna, chunk);
        const Span held{chunk, std::min(chunk + chunk_len_, samples.end())};
        for (const ToneTracker& tone : found)
            subtract(tone.prediction(), antenna, chunk, held, samples);
        for (size_t n = 0; n < found.size() && held.end == chunk + chunk_len_; ++n)
            if (auto correction = advance(found[n], antenna, chunk, values, true))
                amend({antenna, chunk, std::move(*correction)}, samples);
    }
    // Two that follow the same tone would each correct all of its error, and so swing ever wider.
    const double resolution = two_pi / static_cast<double>(window.size());
    for (ToneTracker& tone : found) {
        const auto same =
            std::stable_partition(tones.begin(), tones.end(), [&](const ToneTracker& old) {
                return std::abs(old.frequency() - tone.frequency()) > resolution;
            });
        std::for_each(same, tones.end(), [&](const ToneTracker& old) { tone.absorb(old); });
        tones.erase(same, tones.end());
    }
    tones.insert(tones.end(), found.begin(), found.end());
    return true;
}

} // namespace gr::noncoherent
