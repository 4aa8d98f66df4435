// Builds a CPM scheme's phase pulse and its branches' waveforms.
#include "modems/cpm/trellis.h"

#include "checks.h"
#include "numbers.h"

#include <gnuradio/analog/cpm.h>

#include <numeric>

namespace gr::noncoherent::cpm {
namespace {

constexpr int max_denominator = 32;
constexpr double max_branches = 8192;

struct Fraction {
    int numerator;
    int denominator;
};

Fraction fraction_of(double index)
{
    checked_range("index", index, 1.0 / max_denominator, 4.0);
    // Loose enough for a third that was typed as 0.3333.
    constexpr double typing_error = 1e-4;
    for (int denominator = 1; denominator <= max_denominator; ++denominator)
        if (const double numerator = std::round(index * denominator);
            std::abs(numerator / denominator - index) < typing_error)
            return {static_cast<int>(numerator), denominator};
    refuse("index must be a fraction with a denominator up to {}, not {}", max_denominator, index);
}

/// The share of a symbol's phase that has arrived by the end of each sample.
std::vector<double> phase_pulse(const Cpm::Settings& settings)
{
    using Stock = analog::cpm;
    constexpr std::array kinds{Stock::LREC, Stock::LRC, Stock::LSRC, Stock::TFM, Stock::GAUSSIAN};
    const auto kind = kinds.at(checked_choice<size_t>(
        "pulse", settings.pulse, {"rect", "cosine", "spectral-cosine", "tamed", "gaussian"}));
    const std::vector<float> taps = Stock::phase_response(
        kind, settings.sps, settings.pulse_len, checked_range("beta", settings.beta, 0.05, 1.0));
    std::vector<double> pulse(taps.begin(), taps.end());
    std::partial_sum(pulse.begin(), pulse.end(), pulse.begin());
    // A cut Gaussian sums to a little under 1, and the phase would then leave the trellis.
    const double total = pulse.back();
    if (!std::isnormal(total))
        refuse("GNU Radio has no {} pulse of {} symbols at sps {} and beta {}", settings.pulse,
               settings.pulse_len, settings.sps, settings.beta);
    for (double& share : pulse)
        share /= total;
    return pulse;
}

/// A step of half a turn or more between samples could be another symbol's step the other way.
void check_aliasing(const Cpm::Settings& settings, const std::vector<double>& pulse)
{
    std::vector<double> shares(settings.sps);
    for (size_t n = 0; n < pulse.size(); ++n)
        shares[n % shares.size()] += std::abs(pulse[n] - (n > 0 ? pulse[n - 1] : 0));
    const double half_turns =
        settings.index * (settings.order - 1) * *std::max_element(shares.begin(), shares.end());
    // Half a turn in a sample aliases. These keep rounding from hiding that case.
    constexpr double almost_one = 0.999;
    constexpr double rounding = 0.01;
    if (half_turns > almost_one)
        refuse("sps must be at least {} for this order, index and pulse, not {}",
               std::floor(half_turns * settings.sps + rounding) + 1, settings.sps);
}

} // namespace

Trellis::Trellis(const Cpm::Settings& settings)
    : order_(checked_power_of_two("order", settings.order, 2, 16)),
      sps_(checked_range("sps", settings.sps, 2, 64))
{
    const size_t span = checked_range("pulse_len", settings.pulse_len, 1, 10);
    const Fraction index = fraction_of(settings.index);
    const int phases = 2 * index.denominator;
    if (const double count = phases * std::pow(order_, span); count > max_branches)
        refuse("order {}, pulse_len {} and index {}/{} make a trellis of {:g} branches, and the "
               "limit is {:g}",
               order_, span, index.numerator, index.denominator, count, max_branches);
    const std::vector<double> pulse = phase_pulse(settings);
    check_aliasing(settings, pulse);
    const double step = pi * index.numerator / index.denominator;
    const auto level = [&](size_t position) {
        return 2 * static_cast<int>(position) + 1 - settings.order;
    };
    const auto wrapped = [&](int phase) {
        return static_cast<size_t>((phase % phases + phases) % phases);
    };

    for (int phase = 0; phase < phases; ++phase)
        phases_.push_back(turn(two_pi * phase / phases));
    // A pattern's lowest digit is the newest symbol.
    patterns_ = size_t{1} << span * floor_log2(order_);
    for (size_t pattern = 0; pattern < patterns_; ++pattern) {
        for (size_t n = 0; n < sps_; ++n) {
            double angle = 0;
            for (size_t age = 0, rest = pattern; age < span; ++age, rest /= order_)
                angle += step * level(rest % order_) * pulse[age * sps_ + n];
            shapes_.push_back(turn(angle));
        }
    }
    const size_t running = patterns_ / order_;
    for (int phase = 0; phase < phases; ++phase)
        for (size_t pattern = 0; pattern < patterns_; ++pattern)
            next_.push_back(wrapped(phase + index.numerator * level(pattern / running)) * running +
                            pattern % running);

    first_state_ = wrapped(-index.numerator * level(0) * static_cast<int>(span - 1)) * running;
    for (size_t n = 0; n + sps_ < pulse.size(); ++n) {
        double angle = 0;
        for (size_t later = n + sps_; later < pulse.size(); later += sps_)
            angle += step * level(0) * (pulse[later] - 1);
        missing_.push_back(turn(angle));
    }
}

void Trellis::send(size_t branch, gr_complex* samples) const
{
    const gr_complex* shape = &shapes_[branch % patterns_ * sps_];
    for (size_t n = 0; n < sps_; ++n)
        samples[n] = phases_[branch / patterns_] * shape[n];
}

void Trellis::correlate(const gr_complex* samples, double* metrics) const
{
    for (size_t pattern = 0; pattern < patterns_; ++pattern) {
        gr_complex sum = 0;
        for (size_t n = 0; n < sps_; ++n)
            sum += samples[n] * std::conj(shapes_[pattern * sps_ + n]);
        const gr_complexd match = std::isfinite(sum.real() + sum.imag()) ? sum : 0;
        for (size_t phase = 0; phase < phases_.size(); ++phase)
            metrics[phase * patterns_ + pattern] =
                match.real() * phases_[phase].real() + match.imag() * phases_[phase].imag();
    }
}

} // namespace gr::noncoherent::cpm
