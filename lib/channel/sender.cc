// The mixer's image and leak, the amplifier, and the oscillator's settling, sample by sample.
#include "channel/sender.h"

#include "checks.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// C. Rapp's curve with a smoothness of 2, as is usual for a transistor amplifier.
gr_complexd compressed(gr_complexd sample, double saturation)
{
    return sample / std::sqrt(std::hypot(1.0, square(std::abs(sample) / saturation)));
}

} // namespace

void Sender::check(const Impairments& settings)
{
    checked_range("settling", settings.settling, -0.5, 0.5);
    checked_range("settling_time", settings.settling_time, 1.0, 1e9);
    checked_range("the size of leak", std::abs(settings.leak), 0.0, largest_sample);
    checked_range("the size of image", std::abs(settings.image), 0.0, 1.0);
    checked_range("saturation", settings.saturation, 0.0, largest_sample);
}

const gr_complex* Sender::process(const gr_complex* in, size_t count, const Impairments& settings)
{
    if (settings.settling == 0 && settings.leak == 0.0 && settings.image == 0.0 &&
        settings.saturation == 0)
        return in;
    // 60 dB below a link's signal, for two symbols.
    constexpr float silence = 1e-6F;
    const double keying_samples = 2 * settings.sps;
    const double decay = std::exp(-1 / (settings.settling_time * settings.sps));
    samples_.assign(in, in + count);
    for (gr_complex& sample : samples_) {
        if (silent_samples_ >= keying_samples)
            extra_offset_ = settings.settling / settings.sps;
        silent_samples_ = std::norm(sample) < silence ? silent_samples_ + 1 : 0;
        gr_complexd sent = gr_complexd(sample) + settings.image * std::conj(gr_complexd(sample));
        if (silent_samples_ < keying_samples)
            sent += settings.leak;
        sample = settings.saturation > 0 ? compressed(sent, settings.saturation) : sent;
        if (settings.settling == 0)
            continue;
        sample *= turn(two_pi * extra_cycles_);
        extra_cycles_ += extra_offset_;
        extra_cycles_ -= nearest_whole(extra_cycles_);
        extra_offset_ *= decay;
    }
    return samples_.data();
}

} // namespace gr::noncoherent
