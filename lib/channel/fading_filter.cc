// Each path fades by itself, and together they make one filter at the sample rate.
#include "channel/fading_filter.h"

#include "channel/fractional_delay.h"
#include "kernels/stream.h"

namespace gr::noncoherent {
namespace {

/// The value that a standard normal variable stays below with this chance, by Newton's method.
double normal_quantile(double chance)
{
    // From 0 it needs about ln(1 / chance) steps.
    constexpr double least_chance = 1e-6;
    constexpr int steps = 16;
    chance = std::clamp(chance, least_chance, 1 - least_chance);
    double x = 0;
    for (int step = 0; step < steps; ++step)
        x -= (std::erfc(-x / std::sqrt(2)) / 2 - chance) * std::sqrt(two_pi) * std::exp(x * x / 2);
    return x;
}

/// The Doppler shift, over the `doppler` of the settings, that this share of the power lies above.
double shift_at(DopplerSpectrum spectrum, double share)
{
    return spectrum == DopplerSpectrum::gaussian ? -normal_quantile(share) / 2
                                                 : std::cos(pi * share);
}

} // namespace

PathModel::PathModel(const Fading& fading)
{
    checked_range("rician_k", fading.rician_k, 0.0, largest_sample);
    checked_range("doppler", fading.doppler, 0.0, 0.5);
    const bool is_flat = fading.profile.empty() && fading.delay_spread == 0;
    const double steady_share = fading.rician_k / (1 + fading.rician_k);
    for (const MeanPath& mean : profile_named(
             fading.profile.empty() ? "exponential" : fading.profile, fading.delay_spread)) {
        const bool is_steady = mean.spectrum == DopplerSpectrum::line_of_sight;
        Path path{mean.spectrum,
                  static_cast<float>(std::sqrt(mean.power * (is_steady ? 1 : steady_share))),
                  static_cast<float>(is_steady ? 0 : std::sqrt(mean.power / (1 + fading.rician_k))),
                  0,
                  {1}};
        if (!is_flat) {
            const FractionalDelay delay(mean.delay * fading.sps);
            const double scale = 1 / std::sqrt(delay.power_gain(fading.sps));
            path.first_lag = delay.first_lag;
            path.shape.clear();
            for (const double tap : delay.taps)
                path.shape.push_back(static_cast<float>(scale * tap));
            tap_count = std::max(tap_count, delay.end_lag());
            latency = FractionalDelay::latency;
        }
        paths.push_back(std::move(path));
    }

    // A chord of so short an arc is within -78 dB of it.
    constexpr double most_cycles = 0.005;
    constexpr double widest_spacing = 256;
    const double cycles = fading.doppler / fading.sps;
    if (cycles > 0)
        knot_spacing = static_cast<size_t>(std::clamp(most_cycles / cycles, 1.0, widest_spacing));
    doppler = cycles * static_cast<double>(knot_spacing);
}

void PathGain::draw(std::mt19937_64& engine)
{
    steady_cycles_ = uniform(engine);
    const double radius = std::sqrt(-std::log1p(-uniform(engine)));
    frozen_ = turn(two_pi * uniform(engine)) * static_cast<float>(radius);
    ray_seed_ = engine();
    doppler_ = 0;
}

gr_complex PathGain::next(const PathModel::Path& path, double doppler)
{
    constexpr double line_of_sight_shift = 0.7;
    const gr_complex steady = path.steady > 0 ? path.steady * turn(two_pi * steady_cycles_) : 0;
    if (doppler == 0)
        return steady + path.fading * frozen_;
    if (path.spectrum == DopplerSpectrum::line_of_sight)
        steady_cycles_ = std::fmod(steady_cycles_ + line_of_sight_shift * doppler, 1);
    if (doppler != doppler_ || path.spectrum != spectrum_)
        aim(path.spectrum, doppler);
    gr_complexd sum;
    for (size_t ray = 0; ray < rays; ++ray) {
        sum += rays_[ray];
        rays_[ray] *= steps_[ray];
    }
    return steady + path.fading * gr_complex(sum);
}

void PathGain::aim(DopplerSpectrum spectrum, double doppler)
{
    std::mt19937_64 engine(ray_seed_);
    for (size_t ray = 0; ray < rays; ++ray) {
        const double share = (static_cast<double>(ray) + uniform(engine)) / rays;
        const double phase = two_pi * uniform(engine);
        steps_[ray] = std::polar(1.0, two_pi * doppler * shift_at(spectrum, share));
        if (doppler_ == 0)
            rays_[ray] = std::polar(1 / std::sqrt(double{rays}), phase);
    }
    spectrum_ = spectrum;
    doppler_ = doppler;
}

void FadingFilter::draw(const PathModel& model, std::mt19937_64& engine)
{
    gains_.resize(model.paths.size());
    for (PathGain& gain : gains_)
        gain.draw(engine);
    forget_taps();
}

void FadingFilter::add_to(
    const PathModel& model, const gr_complex* in, size_t count, gr_complex* out, gr_complex* taps)
{
    const bool moves = model.doppler != 0;
    if (model.tap_count == 1 && !moves) { // the lab draws such a gain for every block
        const gr_complex gain = gains_[0].next(model.paths[0], 0);
        for (size_t n = 0; n < count; ++n)
            out[n] += gain * in[n];
        if (taps != nullptr)
            std::fill_n(taps, count, gain);
        return;
    }
    for (size_t done = 0; done < count;) {
        if (next_taps_.empty() || (moves && since_knot_ == model.knot_spacing))
            pass_knot(model);
        const size_t run = moves ? std::min(count - done, model.knot_spacing - since_knot_) : count;
        filter(in + done + 1 - taps_.size(), run, out + done);
        for (size_t n = 0; taps != nullptr && n < run; ++n)
            for (size_t k = taps_.size(); k-- > 0;)
                *taps++ = taps_[k] + (moves ? static_cast<float>(since_knot_ + n) * slopes_[k] : 0);
        since_knot_ += run;
        done += run;
    }
}

void FadingFilter::find_next_taps(const PathModel& model)
{
    next_taps_.assign(model.tap_count, 0);
    for (size_t index = 0; index < gains_.size(); ++index) {
        const PathModel::Path& path = model.paths[index];
        const gr_complex gain = gains_[index].next(path, model.doppler);
        auto tap = next_taps_.rbegin() + static_cast<ptrdiff_t>(path.first_lag);
        for (const float share : path.shape)
            *tap++ += share * gain;
    }
}

void FadingFilter::pass_knot(const PathModel& model)
{
    if (next_taps_.empty())
        find_next_taps(model);
    taps_ = next_taps_;
    slopes_.clear();
    since_knot_ = 0;
    if (model.doppler == 0)
        return;
    find_next_taps(model);
    for (size_t k = 0; k < taps_.size(); ++k)
        slopes_.push_back((next_taps_[k] - taps_[k]) / static_cast<float>(model.knot_spacing));
}

void FadingFilter::filter(const gr_complex* in, size_t count, gr_complex* out)
{
    const auto age = [&](size_t n) { return static_cast<float>(since_knot_ + n); };
    if (taps_.size() == 1) { // runs may be of one sample, which no kernel pays for
        const gr_complex slope = slopes_[0];
        for (size_t n = 0; n < count; ++n)
            out[n] += (taps_[0] + age(n) * slope) * in[n];
        return;
    }
    filtered_.resize(count + kernels::overhang);
    changes_.assign(count + kernels::overhang, 0);
    kernels::correlate(in, count, taps_, filtered_.data());
    if (!slopes_.empty())
        kernels::correlate(in, count, slopes_, changes_.data());
    for (size_t n = 0; n < count; ++n)
        out[n] += filtered_[n] + age(n) * changes_[n];
}

} // namespace gr::noncoherent
