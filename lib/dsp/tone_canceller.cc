// Runs the trackers on a fixed grid of chunks, so how the stream is cut changes nothing.
#include "dsp/tone_canceller.h"

#include "kernels/stream.h"

#include <functional>
#include <utility>

namespace gr::noncoherent {
namespace {

/// A quick look finds a tone 11 dB below a signal. A close look reads as much as may pass between
/// two looks. A new tone is taken off the last `memory_symbols`.
constexpr size_t quick_look_symbols = 512;
constexpr size_t close_look_symbols = 2048;
constexpr size_t memory_symbols = 2 * close_look_symbols;

/// Three, and one for a tone that is found again after its frequency has moved.
constexpr size_t most_tones = 4;

/// What is left 90 dB below a tone is its rounding error.
constexpr double rounding_share = 1e-9;

void subtract(const Samples& values, size_t first, size_t end, gr_complex* chunk)
{
    kernels::subtract(values.data() + first, end - first, chunk + first);
}

} // namespace

ToneCanceller::ToneCanceller(size_t sps, size_t antennas)
    : sps_(sps),
      chunk_len_(static_cast<int64_t>(ToneTracker::chunk_symbols * sps)),
      antennas_(antennas),
      next_look_(static_cast<int64_t>(quick_look_symbols * sps))
{
}

void ToneCanceller::cancel(SampleBuffer& samples)
{
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        std::vector<ToneTracker>& tones = antennas_[antenna];
        for (int64_t chunk = done_ - done_ % chunk_len_; chunk < samples.end() && !tones.empty();
             chunk += chunk_len_) {
            const int64_t from = std::max(chunk, done_);
            const int64_t to = std::min(chunk + chunk_len_, samples.end());
            gr_complex* values = samples.at(antenna, chunk);
            for (const ToneTracker& tone : tones)
                subtract(tone.prediction(), from - chunk, to - chunk, values);
            if (to == chunk + chunk_len_)
                advance(antenna, chunk, values);
        }
    }
    done_ = samples.end();
}

void ToneCanceller::advance(size_t antenna, int64_t chunk, const gr_complex* residual)
{
    // Tones that lie close must not both take the same jump for theirs.
    Samples amended;
    for (ToneTracker& tone : antennas_[antenna]) {
        if (auto correction = tone.advance(residual, false)) {
            amended = Samples(residual, residual + chunk_len_);
            subtract(correction->values, correction->first, chunk_len_, amended.data());
            amended.resize(amended.size() + kernels::overhang);
            residual = amended.data();
            amendments_.push_back({antenna, chunk, std::move(*correction)});
        }
    }
}

int64_t ToneCanceller::first_needed(const SampleBuffer& samples) const
{
    const int64_t first =
        std::max<int64_t>(samples.end() - static_cast<int64_t>(memory_symbols * sps_), 0);
    return first - first % chunk_len_;
}

double ToneCanceller::rounding_power() const
{
    double strongest = 0;
    for (const std::vector<ToneTracker>& tones : antennas_)
        for (const ToneTracker& tone : tones)
            strongest = std::max(strongest, tone.power());
    return rounding_share * strongest;
}

bool ToneCanceller::look(SampleBuffer& samples, bool closely, bool has_ended)
{
    bool has_changed = !amendments_.empty();
    for (const auto& [antenna, chunk, correction] : std::exchange(amendments_, {}))
        subtract(correction.values, correction.first, chunk_len_, samples.at(antenna, chunk));

    const size_t symbols = samples.end() / sps_;
    const bool is_young = symbols <= close_look_symbols;
    const size_t count = std::min(size_t{1} << floor_log2(symbols),
                                  closely || is_young ? close_look_symbols : quick_look_symbols);
    const size_t rounds = count > ToneTracker::chunk_symbols ? most_tones : 0;
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        // A strong tone may have hidden a weak one.
        for (size_t round = 0; round < rounds && add_tones(samples, antenna, count * sps_); ++round)
            has_changed = true;
    }
    if (!has_ended)
        next_look_ += static_cast<int64_t>(std::min(symbols, close_look_symbols) * sps_);
    return has_changed;
}

bool ToneCanceller::add_tones(SampleBuffer& samples, size_t antenna, size_t count)
{
    std::vector<ToneTracker>& tones = antennas_[antenna];
    tones.erase(std::remove_if(tones.begin(), tones.end(), std::mem_fn(&ToneTracker::has_ended)),
                tones.end());
    std::sort(tones.begin(), tones.end(),
              [](const ToneTracker& a, const ToneTracker& b) { return a.power() > b.power(); });
    std::vector<ToneTracker> found;
    for (const Tone& tone :
         find_tones(samples.at(antenna, samples.end() - static_cast<int64_t>(count)), count)) {
        if (!tones.empty() && tone.power < rounding_share * tones.front().power())
            break;
        if (tones.size() + found.size() == most_tones) {
            if (tones.empty() || tones.back().power() > tone.power)
                break;
            tones.pop_back();
        }
        found.emplace_back(tone, sps_);
    }
    if (found.empty())
        return false;

    // Here each chunk is at hand, so it gains from its own correction.
    for (int64_t chunk = first_needed(samples); chunk < samples.end(); chunk += chunk_len_) {
        gr_complex* values = samples.at(antenna, chunk);
        const int64_t length = std::min(chunk_len_, samples.end() - chunk);
        for (const ToneTracker& tone : found)
            subtract(tone.prediction(), 0, length, values);
        for (size_t n = 0; n < found.size() && length == chunk_len_; ++n)
            if (const auto correction = found[n].advance(values, true))
                subtract(correction->values, correction->first, length, values);
    }
    tones.insert(tones.end(), found.begin(), found.end());
    return true;
}

} // namespace gr::noncoherent
