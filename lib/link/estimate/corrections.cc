// Conjugates a mirrored burst, and finds steps of its power by binary segmentation.
#include "link/estimate/corrections.h"

#include "dsp/click_blanker.h"
#include "dsp/excision.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// Cuts samples into pieces of steady power.
class PowerSteps
{
public:
    PowerSteps(const gr_complex* samples, size_t count, size_t sps)
        : sps_(sps), energies_(count + 1)
    {
        for (size_t n = 0; n < count; ++n)
            energies_[n + 1] = energies_[n] + std::norm(samples[n]);
        // An AGC has settled by then, and more steps are fading.
        constexpr size_t most_steps = 8;
        bounds_ = {0, count};
        for (size_t i = 0; i + 1 < bounds_.size() && bounds_.size() < most_steps + 2;) {
            if (const size_t step = best_step(bounds_[i], bounds_[i + 1]))
                bounds_.insert(bounds_.begin() + static_cast<ptrdiff_t>(i) + 1, step);
            else
                ++i;
        }
    }

    /// The first sample of each piece, and the end.
    const std::vector<size_t>& bounds() const { return bounds_; }

    double power(size_t begin, size_t end) const
    {
        // 120 dB below the mean, so that silence has a logarithm.
        const double least = 1e-12 * energies_.back() / static_cast<double>(energies_.size());
        return least + (energies_[end] - energies_[begin]) / static_cast<double>(end - begin);
    }

private:
    /// -ln(likelihood) of Gaussian symbols, but for a constant.
    double cost(size_t begin, size_t end) const
    {
        return static_cast<double>(end - begin) / static_cast<double>(sps_) *
               std::log(power(begin, end));
    }

    /// 0 for none.
    size_t best_step(size_t begin, size_t end) const
    {
        // Noise passes this in about one burst of 10,000.
        constexpr double least_log_likelihood_ratio = 14;
        constexpr size_t shortest_symbols = 8;
        const size_t grid = shortest_symbols * sps_;
        size_t best = 0;
        double lowest = INFINITY;
        const auto search = [&](size_t from, size_t to, size_t stride) {
            for (size_t step = std::max(from, begin + grid); step < to && step + grid <= end;
                 step += stride) {
                const double both = cost(begin, step) + cost(step, end);
                if (both < lowest) {
                    lowest = both;
                    best = step;
                }
            }
        };
        search(begin, end, grid);
        if (best > 0)
            search(best - grid, best + grid, 1);
        return lowest + least_log_likelihood_ratio < cost(begin, end) ? best : 0;
    }

    size_t sps_;
    std::vector<double> energies_;
    std::vector<size_t> bounds_;
};

/// 2 for noise, and less for our signal.
double kurtosis(const gr_complex* samples, size_t count, double power)
{
    double sum = 0;
    for (size_t n = 0; n < count; ++n)
        sum += square(std::norm(gr_complexd(samples[n])) / power);
    return sum / static_cast<double>(count);
}

/// Brings all to the level of the training symbols. Says whether it found a step.
bool undo_gain_steps(gr_complex* samples, Span span, const Steady& steady, size_t sps)
{
    const size_t offset = steady.span.begin - span.begin;
    const PowerSteps steps(samples + offset, steady.span.size(), sps);
    const std::vector<size_t>& bounds = steps.bounds();
    const size_t pieces = bounds.size() - 1;
    const auto power_of = [&](size_t i) { return steps.power(bounds[i], bounds[i + 1]); };
    const auto kurtosis_of = [&](size_t i) {
        return kurtosis(samples + offset + bounds[i], bounds[i + 1] - bounds[i], power_of(i));
    };
    const size_t trained = std::upper_bound(bounds.begin() + 1, bounds.end() - 1,
                                            Span{steady.span.begin, steady.trained}.size()) -
                           bounds.begin() - 1;
    for (size_t i = 0; i < pieces; ++i) {
        if (i == trained)
            continue;
        // A collision raises the power too, and is blanked, unless no code could spare so much.
        constexpr double noise_like = 0.4;
        const bool is_collision = power_of(i) > power_of(i > trained ? i - 1 : i + 1) &&
                                  3 * (bounds[i + 1] - bounds[i]) < steady.span.size() &&
                                  kurtosis_of(i) > kurtosis_of(trained) + noise_like;
        const auto gain =
            static_cast<float>(is_collision ? 0 : std::sqrt(power_of(trained) / power_of(i)));
        std::for_each(samples + (i == 0 ? 0 : offset + bounds[i]),
                      samples + (i + 1 == pieces ? span.size() : offset + bounds[i + 1]),
                      [&](gr_complex& sample) { sample *= gain; });
    }
    return pieces > 1;
}

void undo_drift(Drift drift, gr_complex* samples, Span span, size_t sps)
{
    for (int64_t sample = span.begin; sample < span.end; ++sample) {
        const double time = static_cast<double>(sample - drift.about) / static_cast<double>(sps);
        *samples++ *= turn(-drift.rate / 2 * square(time));
    }
}

/// Undoes the drift and the disturbance, and leaves DC as it was at the start. False if the samples
/// show nothing of the disturbance.
bool undo(Corrections corrections, gr_complex* samples, Span span, const Steady& steady, size_t sps)
{
    const size_t count = span.size();
    const DcProfile dc = fit_dc(samples, count, sps, power_beside_dc(samples, count, sps));
    for (const DcPiece& piece : dc)
        for (size_t n = piece.begin; n < piece.end; ++n)
            samples[n] -= piece.at(n);
    if (corrections.drift.rate != 0)
        undo_drift(corrections.drift, samples, span, sps);
    bool was_there = true;
    if (corrections.disturbance == Disturbance::gain_steps) {
        // Those that a tone has hidden from the stream's own blanker, or that were too long for it.
        was_there = blank_clicks(samples, count);
        was_there |= undo_gain_steps(samples, span, steady, sps);
    } else if (corrections.disturbance == Disturbance::interferer) {
        was_there = excise_narrowband(samples, count, sps);
    }
    std::for_each(samples, samples + count,
                  [&](gr_complex& sample) { sample += dc.front().offset; });
    kernels::copy_finite(samples, count, static_cast<float>(largest_sample), samples);
    return was_there;
}

} // namespace

CorrectedSamples::CorrectedSamples(
    const SampleBuffer& samples, Corrections corrections, Span span, Steady steady, size_t sps)
    : original_(samples), were_needed_(corrections.disturbance == Disturbance::none)
{
    const bool is_disturbed =
        corrections.disturbance != Disturbance::none || corrections.drift.rate != 0;
    if (!corrections.mirror && !is_disturbed)
        return;
    copy_ = samples.excerpt(span);
    span = copy_->held(span);
    steady.span = copy_->held(steady.span);
    if (corrections.mirror)
        copy_->conjugate();
    if (!is_disturbed || steady.span.size() == 0)
        return;
    if (corrections.disturbance == Disturbance::leak_and_images)
        were_needed_ = undo_leak_and_images(*copy_, span, steady.keyed, sps);
    else
        for (size_t antenna = 0; antenna < samples.antennas(); ++antenna)
            were_needed_ |= undo(corrections, copy_->at(antenna, span.begin), span, steady, sps);
}

} // namespace gr::noncoherent
