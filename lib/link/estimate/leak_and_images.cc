// Each shows as a spectral line: the leak in the samples, at the carrier, and an image in their
// squares, at twice the frequency that it is mirrored about. No decision is needed.
#include "link/estimate/leak_and_images.h"

#include "dsp/dc_profile.h"
#include "dsp/mixer.h"
#include "dsp/strongest_turn.h"
#include "kernels/stream.h"
#include "numbers.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// In radians per symbol. Under a leak, the training symbols and the tone canceller each give the
/// carrier to well within that.
constexpr double frequency_doubt = 0.01;
/// Of the noise that a burst tolerates. A weaker fault costs under half a decibel.
constexpr double least_harm = 0.1;

struct Line {
    /// In radians per sample.
    double frequency;
    /// At the first sample.
    gr_complex gain;
};

/// The strongest within `reach` of the frequency `rough`.
Line line_near(Samples values, double rough, double reach, size_t sps)
{
    // The line turns by under a radian in one, and a short burst still has several.
    constexpr size_t longest_run = 32;
    constexpr size_t fewest_runs = 16;
    const size_t count = values.size();
    const size_t run = std::clamp(count / fewest_runs, sps, longest_run * sps);
    const Samples near_dc = rotated(std::move(values), -rough);
    Samples sums(divide_up(count, run));
    for (size_t n = 0; n < sums.size(); ++n)
        sums[n] = kernels::spread_about(0, &near_dc[n * run], std::min(run, count - n * run)).sum;
    const auto length = static_cast<double>(run);
    const double step = strongest_turn(sums, {reach * length, reach * length / 2, 0});
    sums = rotated(std::move(sums), -step);
    return {rough + step / length, std::reduce(sums.begin(), sums.end()) *
                                       turn(-step * (length - 1) / (2 * length)) /
                                       static_cast<float>(count)};
}

gr_complex average_of(const Samples& values)
{
    return kernels::spread_about(0, values.data(), values.size()).sum /
           static_cast<float>(values.size());
}

double power_of(const Samples& values)
{
    return kernels::energy_of(values.data(), values.size()) / static_cast<double>(values.size());
}

Samples dc_of(const Samples& values, size_t sps)
{
    const size_t count = values.size();
    Samples dc(count);
    for (const DcPiece& piece :
         fit_dc(values.data(), count, sps, power_beside_dc(values.data(), count, sps)))
        for (size_t n = piece.begin; n < piece.end; ++n)
            dc[n] = piece.at(n);
    return dc;
}

Samples less(Samples values, const Samples& taken)
{
    kernels::subtract(taken.data(), values.size(), values.data());
    return values;
}

/// Of one antenna, while a burst is sent. It starts with all that has been received.
class Parts
{
public:
    Parts(Samples received, const Keyed& keyed, size_t sps)
        : keyed_(keyed),
          sps_(sps),
          received_(std::move(received)),
          dc_(received_.size(), average_of(received_))
    {
        // A fit of moving DC would take a slow leak along, so steady DC comes first.
        fit_leak();
        if (has_leak_ || !keyed.dense.empty()) {
            dc_ = dc_of(less(received_, leak_), sps_);
            fit_leak();
        }
        signal_ = less(less(received_, dc_), leak_);
    }

    bool has_leak() const { return has_leak_; }

    /// That which is mirrored about the frequency `axis`, give or take `reach`. `first` is the
    /// index of its first sample. Says whether there was one.
    bool undo_image(int64_t first, double axis, double reach)
    {
        Samples squares(signal_.size());
        double energy = 0;
        for (const Span span : keyed_.dense) {
            for (size_t n = span.begin - first;
                 n < std::min<size_t>(span.end - first, squares.size()); ++n) {
                squares[n] = signal_[n] * signal_[n];
                energy += std::norm(signal_[n]);
            }
        }
        const auto count = static_cast<double>(squares.size());
        const auto [frequency, line] = line_near(std::move(squares), 2 * axis, 2 * reach, sps_);
        // An image of the gain g gives this the value 2 g / (1 + |g|^2).
        const gr_complexd ratio = gr_complexd(line) * count / energy;
        const gr_complex gain(ratio / (1 + std::sqrt(std::max(1 - std::norm(ratio), 0.0))));
        if (!matters(std::norm(gain), energy / power_of(signal_)))
            return false;
        Samples image(signal_.size());
        // The sender's image of its own leak is a part of that.
        for (size_t n = 0; n < image.size(); ++n)
            image[n] = gain * std::conj(reach > 0 ? signal_[n] : signal_[n] + leak_[n]);
        signal_ = less(std::move(signal_), rotated(std::move(image), frequency));
        return true;
    }

    /// With the receiver's DC as it was.
    void write(gr_complex* samples) const
    {
        std::transform(signal_.begin(), signal_.end(), dc_.begin(), samples, std::plus<>());
    }

private:
    /// For a fault with this `share` of the power, as measured in so many samples.
    bool matters(double share, double samples) const
    {
        // Times the symbols. Data alone seldom make an image of that much, and a leak now and then.
        constexpr double chance = 1.5;
        return share > least_harm * keyed_.tolerated_noise &&
               share * samples > chance * static_cast<double>(sps_);
    }

    void fit_leak()
    {
        Samples rest = less(received_, dc_);
        const double power = power_of(rest);
        const auto [frequency, gain] = line_near(std::move(rest), keyed_.frequency,
                                                 frequency_doubt / static_cast<double>(sps_), sps_);
        has_leak_ = matters(std::norm(gain) / power, static_cast<double>(received_.size()));
        leak_ = has_leak_
                    ? rotated(dc_of(rotated(less(received_, dc_), -frequency), sps_), frequency)
                    : Samples(received_.size(), 0.0F);
    }

    const Keyed& keyed_;
    size_t sps_;
    Samples received_;
    Samples dc_;
    Samples leak_;
    Samples signal_;
    bool has_leak_ = false;
};

} // namespace

bool undo_leak_and_images(SampleBuffer& samples, Span burst, const Keyed& keyed, size_t sps)
{
    // The tone canceller knows only the past, and so lags behind a leak that has just begun.
    const double reach = frequency_doubt / static_cast<double>(sps);
    samples.restore_tones(keyed.frequency, reach);
    // The receiver's image of the leak is a tone too.
    if (!keyed.dense.empty() && std::abs(keyed.frequency) > reach)
        samples.restore_tones(-keyed.frequency, reach);
    bool has_found = false;
    for (size_t antenna = 0; antenna < samples.antennas(); ++antenna) {
        gr_complex* first = samples.at(antenna, burst.begin);
        Parts parts(Samples(first, first + burst.size()), keyed, sps);
        has_found |= parts.has_leak();
        if (!keyed.dense.empty()) {
            has_found |= parts.undo_image(burst.begin, 0, 0);
            has_found |= parts.undo_image(burst.begin, keyed.frequency, reach);
        }
        parts.write(first);
        kernels::copy_finite(first, burst.size(), static_cast<float>(largest_sample), first);
    }
    return has_found;
}

} // namespace gr::noncoherent
