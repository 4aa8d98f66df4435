// Keeps the channeliser's long transforms.
#include "continuous/recent_band.h"

#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Samples per symbol. It bounds the memory that the transforms take.
constexpr double widest_sps = 16384;
/// What the resampler leaves of a band that it cuts down to that, less a channel.
constexpr double widest_half_band = Resampler::exact_band * widest_sps - 1;

constexpr size_t blocks_held = RecentBand::most_samples / Channeliser::block_len + 1;
constexpr size_t mixer_run = 4096;
/// Their mean holds the signal 12 dB down.
constexpr double edge_symbols = 16;

gr_complex mean_of(const gr_complex* samples, size_t count)
{
    Samples finite(count);
    kernels::copy_finite(samples, count, static_cast<float>(largest_sample), finite.data());
    return gr_complex(
        std::accumulate(finite.begin(), finite.end(), gr_complexd(),
                        [](gr_complexd sum, gr_complexd next) { return sum + next; }) /
        static_cast<double>(std::max<size_t>(count, 1)));
}

} // namespace

RecentBand::RecentBand(double sps, double wanted)
    : sps_(sps),
      centre_(sps > widest_sps ? channel_near(wanted) : 0),
      half_width_(sps > widest_sps ? widest_half_band : sps / 2),
      mixer_(-centre_ / sps),
      bank_(sps, static_cast<size_t>(half_width_ / Channeliser::spacing)),
      edge_len_(static_cast<size_t>(edge_symbols * std::min(sps, widest_sps)))
{
}

void RecentBand::append(const gr_complex* samples, size_t count)
{
    appended_ += count;
    edge_.insert(edge_.end(), samples, samples + count);
    if (lead_ != Lead::due)
        feed(samples, count);
    else if (edge_.size() >= edge_len_)
        lead_in();
    if (edge_.size() > 2 * edge_len_)
        edge_.erase(edge_.begin(), edge_.end() - static_cast<ptrdiff_t>(edge_len_));
}

void RecentBand::lead_in()
{
    const Samples level(mixer_run, mean_of(edge_.data(), std::min(edge_.size(), edge_len_)));
    const auto count = static_cast<size_t>(std::llround(sps_ * Channeliser::block_len / 2));
    for (size_t done = 0; done < count; done += mixer_run)
        feed(level.data(), std::min(mixer_run, count - done));
    feed(edge_.data(), edge_.size());
    lead_ = Lead::fed;
}

void RecentBand::feed(const gr_complex* samples, size_t count)
{
    if (centre_ == 0) {
        bank_.append(samples, count);
        return;
    }
    unmixed_.insert(unmixed_.end(), samples, samples + count);
    size_t used = 0;
    for (; used + mixer_run <= unmixed_.size(); used += mixer_run)
        bank_.append(mixer_.process(&unmixed_[used], mixer_run).data(), mixer_run);
    unmixed_.erase(unmixed_.begin(), unmixed_.begin() + static_cast<ptrdiff_t>(used));
}

bool RecentBand::next_block()
{
    if (lead_ == Lead::fed && bank_.next_block())
        lead_ = Lead::dropped;
    if (!bank_.next_block())
        return false;
    if (held_.size() == blocks_held)
        held_.pop_front();
    Samples spectrum(bank_.spectrum(), bank_.spectrum() + bank_.bins());
    std::vector<double> powers = powers_in_cells(spectrum);
    held_.push_back({std::move(spectrum), std::move(powers)});
    ++blocks_;
    return true;
}

void RecentBand::next_padded_block()
{
    if (lead_ == Lead::due)
        lead_in();
    const size_t count = std::min(edge_.size(), edge_len_);
    const Samples level(mixer_run, mean_of(edge_.data() + edge_.size() - count, count));
    while (!next_block())
        feed(level.data(), level.size());
}

int64_t RecentBand::input_end() const
{
    return static_cast<int64_t>(2 * static_cast<double>(appended_) / sps_);
}

double RecentBand::channel_near(double frequency)
{
    return Channeliser::spacing * std::round(frequency / Channeliser::spacing);
}

Samples RecentBand::cut(double channel, Span span)
{
    constexpr auto length = static_cast<int64_t>(Channeliser::block_len);
    const auto index = std::lround((channel - centre_) / Channeliser::spacing);
    Samples samples(span.size() + kernels::overhang);
    int64_t begin = end() - static_cast<int64_t>(held_.size()) * length;
    for (const Block& block : held_) {
        const Span part{std::max(span.begin, begin), std::min(span.end, begin + length)};
        if (part.size() > 0)
            std::copy_n(bank_.channel(index, block.spectrum.data()) + (part.begin - begin),
                        part.size(), &samples[part.begin - span.begin]);
        begin += length;
    }
    return samples;
}

std::vector<double> RecentBand::power_spectrum() const
{
    std::vector<double> mean(2 * side_cells());
    for (const Block& block : held_)
        for (size_t cell = 0; cell < mean.size(); ++cell)
            mean[cell] += block.powers[cell] / static_cast<double>(held_.size());
    return mean;
}

double RecentBand::frequency_of(size_t cell) const
{
    return centre_ +
           (static_cast<double>(cell) - static_cast<double>(side_cells())) / cells_per_cycle;
}

std::vector<double> RecentBand::powers_in_cells(const Samples& spectrum) const
{
    constexpr size_t cell_bins = Channeliser::bins_per_cycle / cells_per_cycle;
    const size_t bins = spectrum.size();
    const auto after = [&](size_t bin) { return bin + 1 < bins ? bin + 1 : 0; };
    std::vector<double> powers(2 * side_cells());
    size_t below = bins - side_cells() * cell_bins - 1;
    for (double& power : powers) {
        for (size_t n = 0; n < cell_bins; ++n, below = after(below)) {
            // A Hann window, without which a strong tone would have skirts as wide as a signal.
            const size_t bin = after(below);
            power += std::norm(
                gr_complexd(spectrum[bin] - 0.5F * (spectrum[below] + spectrum[after(bin)])));
        }
    }
    return powers;
}

} // namespace gr::noncoherent
