// Paths become one filter at the sample rate. Everything else runs sample by sample.
#include "channel/air.h"

#include "channel/fractional_delay.h"
#include "channel/profiles.h"
#include "checks.h"
#include "kernels/stream.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

struct Ray {
    /// In symbols.
    double delay;
    gr_complexd gain;
};

std::vector<Ray> paths_of(const Impairments& settings, uint64_t seed)
{
    constexpr double longest_delay = 64;
    checked_range("the size of echo", std::abs(settings.echo), 0.0, 1000.0);
    checked_range("echo_delay", settings.echo_delay, 0.0, longest_delay);
    // Beyond so many spreads lies a three-thousandth of the power.
    constexpr int spreads = 8;
    checked_range("delay_spread", settings.delay_spread, 0.0, largest_delay_spread);
    checked_range<size_t>("the length of response", settings.response.size(), 0, 8 * longest_delay);

    std::vector<Ray> paths;
    for (const gr_complexd gain : settings.response) {
        checked_range("the size of a gain in response", std::abs(gain), 0.0, largest_sample);
        paths.push_back({static_cast<double>(paths.size()) / 8, gain});
    }
    if (!paths.empty() && settings.delay_spread > 0)
        refuse("give a response or delay_spread={}, not both", settings.delay_spread);
    Gaussian rayleigh(seed, RandomStream::echoes);
    const double steady_spread = settings.profile.empty() ? settings.delay_spread : 0;
    for (int quarters = 0; quarters < 4 * spreads * steady_spread; ++quarters)
        paths.push_back({quarters / 4.0,
                         gr_complexd(rayleigh.next()) * std::exp(-quarters / 8.0 / steady_spread)});
    if (settings.echo != 0.0) {
        if (paths.empty())
            paths.push_back({0, 1});
        for (const Ray& path : std::vector(paths))
            paths.push_back({path.delay + settings.echo_delay, path.gain * settings.echo});
    }
    return paths;
}

/// They keep the power of a signal as wide as the symbol rate.
Samples taps_of(const std::vector<Ray>& paths, double sps)
{
    double power = 0;
    double latest = 0;
    for (const Ray& path : paths) {
        latest = std::max(latest, path.delay);
        for (const Ray& other : paths)
            power += (path.gain * std::conj(other.gain)).real() * sinc(path.delay - other.delay);
    }
    Samples taps(paths.empty() ? 0 : FractionalDelay(latest * sps).end_lag());
    const double scale = power > 0 ? 1 / std::sqrt(power) : 0;
    for (const Ray& path : paths) {
        const FractionalDelay delay(path.delay * sps);
        auto tap = taps.rbegin() + static_cast<ptrdiff_t>(delay.first_lag);
        for (const double share : delay.taps)
            *tap++ += gr_complex(path.gain * scale * share);
    }
    return taps;
}

} // namespace

void Propagation::configure(const Impairments& settings)
{
    Samples taps = taps_of(paths_of(settings, seed_), settings.sps);
    Fading fading;
    fading.sps = settings.sps;
    fading.doppler = settings.doppler;
    fading.profile = settings.profile;
    fading.delay_spread = settings.profile.empty() ? 0 : settings.delay_spread;
    if (fading_)
        fading_->set_settings(fading);
    else if (settings.doppler != 0 || !settings.profile.empty())
        fading_ = MimoChannel::make(1, 1, fading, seed_);

    settings_ = settings;
    taps_ = std::move(taps);
    if (past_.size() < taps_.size())
        past_.insert(past_.begin(), taps_.size() - past_.size(), 0);
}

size_t Propagation::tap_count() const
{
    return std::max<size_t>(taps_.size(), 1) + fading_tap_count() - 1;
}

const gr_complex* Propagation::process(const gr_complex* in, size_t count, gr_complex* taps)
{
    if (taps_.empty() && !fades() && taps == nullptr)
        return in;
    samples_.assign(in, in + count);
    if (!taps_.empty())
        disperse();
    Samples of_fading(taps != nullptr ? count * fading_tap_count() : 0, 1);
    if (fades())
        fading_->process({samples_.data()}, count, {samples_.data()},
                         taps != nullptr ? of_fading.data() : nullptr);
    if (taps != nullptr)
        write_taps(of_fading, taps);
    return samples_.data();
}

/// The fading's response at each sample, convolved with the steady paths'.
void Propagation::write_taps(const Samples& of_fading, gr_complex* taps) const
{
    const Samples steady = taps_.empty() ? Samples{1} : Samples(taps_.rbegin(), taps_.rend());
    for (auto gain = of_fading.begin(); gain != of_fading.end(); taps += tap_count()) {
        std::fill_n(taps, tap_count(), 0);
        for (size_t lag = 0; lag < fading_tap_count(); ++lag, ++gain)
            for (size_t k = 0; k < steady.size(); ++k)
                taps[lag + k] += *gain * steady[k];
    }
}

void Propagation::disperse()
{
    const size_t count = samples_.size();
    const size_t kept = past_.size();
    past_.insert(past_.end(), samples_.begin(), samples_.end());
    past_.resize(kept + count + kernels::overhang);
    samples_.resize(count + kernels::overhang);
    kernels::correlate(&past_[kept + 1 - taps_.size()], count, taps_, samples_.data());
    samples_.resize(count);
    past_.erase(past_.begin(), past_.begin() + static_cast<ptrdiff_t>(count));
    past_.resize(kept);
}

Interference::Interference(uint64_t seed)
    : collisions_(seed, RandomStream::collisions),
      noise_(seed, RandomStream::collision_noise),
      clicks_(seed, RandomStream::clicks),
      click_noise_(seed, RandomStream::click_noise)
{
}

void Interference::check(const Impairments& settings)
{
    constexpr size_t most_tones = 64;
    checked_range<size_t>("the number of tones", settings.tones.size(), 0, most_tones);
    for (const gr_complexd amplitude : settings.tones)
        checked_range("the size of each of tones", std::abs(amplitude), 0.0, largest_sample);
    for (const double frequency : settings.tone_freqs)
        checked_range("each of tone_freqs", frequency, -settings.sps / 2, settings.sps / 2);
    checked_range("collision_var", settings.collision_var, 0.0, square(largest_sample));
    checked_range("collision_interval", settings.collision_interval, 0.0, largest_sample);
    checked_range("collision_len", settings.collision_len, 0.0, largest_sample);
    checked_range("click_var", settings.click_var, 0.0, square(largest_sample));
    checked_range("click_interval", settings.click_interval, 0.0, largest_sample);
}

void Interference::add_to(gr_complex* samples, size_t count, const Impairments& settings)
{
    // In cycles per symbol: inside the band, and well away from DC.
    constexpr double default_frequency = 0.2;
    carriers_.resize(settings.tones.size(), 1);
    for (size_t tone = 0; tone < carriers_.size(); ++tone) {
        const double frequency =
            tone < settings.tone_freqs.size() ? settings.tone_freqs[tone] : default_frequency;
        const gr_complexd step = std::polar(1.0, two_pi * frequency / settings.sps);
        for (size_t n = 0; n < count; ++n, carriers_[tone] *= step)
            samples[n] += gr_complex(settings.tones[tone] * carriers_[tone]);
    }
    collisions_.set_mean_interval(settings.collision_interval * settings.sps);
    const auto size = static_cast<float>(std::sqrt(settings.collision_var));
    for (size_t n = 0; n < count && (settings.collision_interval > 0 || colliding_samples_ > 0);
         ++n) {
        if (collisions_.strikes())
            colliding_samples_ = settings.collision_len * settings.sps;
        if (colliding_samples_ > 0) {
            samples[n] += size * noise_.next();
            --colliding_samples_;
        }
    }
    clicks_.set_mean_interval(settings.click_interval * settings.sps);
    for (size_t n = 0; n < count && settings.click_interval > 0; ++n)
        if (clicks_.strikes())
            samples[n] += static_cast<float>(std::sqrt(settings.click_var)) * click_noise_.next();
}

} // namespace gr::noncoherent
