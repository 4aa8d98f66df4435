// Fast convolution by overlap-save: one long transform, and a short inverse one for each channel.
#include "dsp/channeliser.h"

#include "numbers.h"

#include <algorithm>
#include <utility>

namespace gr::noncoherent {
namespace {

/// In symbols: a transform, and what the filter spoils at each of its ends.
constexpr size_t transform_symbols = Channeliser::bins_per_cycle;
constexpr size_t guard_symbols = 8;
static_assert(Channeliser::block_len == 2 * (transform_symbols - 2 * guard_symbols));

/// Long enough for the filter to have settled, and for a later stage to know the silence too.
constexpr size_t silent_symbols = guard_symbols + 2 * Silences::least_symbols;

/// In cycles per symbol. From here the response falls to 0 at 1.
constexpr double passband = 0.8;

/// The input's own rate if that is whole and not wasteful, or else a power of two.
size_t working_sps(double sps, size_t side)
{
    const double needed = std::min(
        (static_cast<double>(side) * Channeliser::spacing + passband) / Resampler::exact_band, sps);
    const size_t power_of_two = size_t{2} << floor_log2(static_cast<size_t>(std::ceil(needed)) - 1);
    return sps == std::floor(sps) && sps <= 2 * static_cast<double>(power_of_two)
               ? static_cast<size_t>(sps)
               : power_of_two;
}

} // namespace

Channeliser::Channeliser(double sps, size_t side)
    : sps_(working_sps(sps, side)),
      step_(sps / static_cast<double>(sps_)),
      waiting_(guard_symbols * sps_),
      forward_(transform_symbols * sps_),
      inverse_(2 * transform_symbols, Fft::Direction::inverse),
      response_(inverse_.size()),
      silences_(static_cast<size_t>(static_cast<double>(silent_symbols) * sps))
{
    if (step_ != 1) {
        resampler_.emplace(step_);
        surplus_ = std::lround(static_cast<double>(resampler_->delay()) / step_);
    }
    for (size_t bin = 0; bin < response_.size(); ++bin) {
        const double frequency =
            static_cast<double>(std::min(bin, response_.size() - bin)) / transform_symbols;
        const double fall = std::max(frequency - passband, 0.0) / (1 - passband);
        response_[bin] = static_cast<float>((1 + std::cos(pi * fall)) / 2 /
                                            static_cast<double>(forward_.size()));
    }
}

void Channeliser::append(const gr_complex* samples, size_t count)
{
    waiting_.erase(waiting_.begin(),
                   waiting_.begin() + static_cast<ptrdiff_t>(std::exchange(used_, 0)));
    const size_t old = waiting_.size();
    waiting_.resize(old + count);
    gr_complex* finite = waiting_.data() + old;
    kernels::copy_finite(samples, count, static_cast<float>(largest_sample), finite);
    silences_.scan(finite, count);
    if (!resampler_)
        return;
    const Samples& fresh = resampler_->process(finite, count, step_);
    waiting_.resize(old);
    const size_t dropped = std::min(surplus_, fresh.size());
    surplus_ -= dropped;
    waiting_.insert(waiting_.end(), fresh.begin() + static_cast<ptrdiff_t>(dropped), fresh.end());
}

size_t Channeliser::delay() const
{
    return static_cast<size_t>(static_cast<double>(forward_.size()) * step_) +
           (resampler_ ? resampler_->delay() : 0);
}

bool Channeliser::next_block()
{
    if (waiting_.size() - used_ < forward_.size())
        return false;
    std::copy_n(&waiting_[used_], forward_.size(), forward_.in().begin());
    spectrum_ = forward_.transform().data();
    used_ += block_len / 2 * sps_;
    block_start_ += block_len;
    silences_.forget_before(in_input(0));
    return true;
}

int64_t Channeliser::in_input(int64_t in_block) const
{
    return std::llround(static_cast<double>(block_start_ + in_block) * inputs_each());
}

const gr_complex* Channeliser::channel(ptrdiff_t index)
{
    const gr_complex* samples = channel(index, spectrum_);
    const auto in_block = [&](int64_t input) {
        const int64_t n = std::llround(static_cast<double>(input) / inputs_each()) - block_start_;
        return std::clamp<int64_t>(n, 0, block_len);
    };
    const auto silences = silences_.within({in_input(0), in_input(block_len)});
    if (silences.empty())
        return samples;
    gated_.assign(samples, samples + block_len);
    // Off the centre, a constant would be a tone.
    for (const auto& [span, value] : silences)
        std::fill(gated_.begin() + in_block(span.begin), gated_.begin() + in_block(span.end),
                  index == 0 ? value : 0);
    return gated_.data();
}

/// A channel turns by whole cycles from one block to the next, so its phase needs no correction.
const gr_complex* Channeliser::channel(ptrdiff_t index, const gr_complex* spectrum)
{
    const auto wide = static_cast<ptrdiff_t>(forward_.size());
    const auto narrow = static_cast<ptrdiff_t>(inverse_.size());
    const auto centre = index * static_cast<ptrdiff_t>(spacing * transform_symbols);
    // The upper half of the channel and then the lower, either of which may go round the band's
    // end.
    for (ptrdiff_t bin = 0; bin < narrow;) {
        const bool is_upper = bin < narrow / 2;
        const ptrdiff_t source = ((centre + bin - (is_upper ? 0 : narrow)) % wide + wide) % wide;
        const ptrdiff_t run = std::min((is_upper ? narrow / 2 : narrow) - bin, wide - source);
        std::transform(spectrum + source, spectrum + source + run, &response_[bin],
                       &inverse_.in()[bin], std::multiplies<>());
        bin += run;
    }
    return &inverse_.transform()[2 * guard_symbols];
}

} // namespace gr::noncoherent
