// Simulates a front end's impairments, one after another.
#include "channel/air.h"
#include "channel/sender.h"
#include "checks.h"
#include "dsp/resampler.h"
#include "numbers.h"

#include <gnuradio/noncoherent/impairments.h>

#include <optional>

namespace gr::noncoherent {
namespace {

constexpr size_t slice_samples = 2048;

void check(const Impairments& settings)
{
    constexpr double huge = largest_sample;
    const double nyquist = checked_range("sps", settings.sps, 1.0, 1e6) / 2;
    checked_range("clock_ppm", settings.clock_ppm, -1000.0, 1000.0);
    checked_range("gain", settings.gain, 0.0, huge);
    checked_range("phase", settings.phase, -1e6, 1e6);
    checked_range("cfo", settings.cfo, -2 * nyquist, 2 * nyquist);
    checked_range("cfo_drift", settings.cfo_drift, -1.0, 1.0);
    checked_range("phase_noise", settings.phase_noise, 0.0, 10.0);
    checked_range("iq_gain_db", settings.iq_gain_db, -20.0, 20.0);
    checked_range("iq_phase", settings.iq_phase, -1.5, 1.5);
    checked_range("the size of dc", std::abs(settings.dc), 0.0, huge);
    checked_range("dc_drift", settings.dc_drift, -nyquist, nyquist);
    checked_range("dc_step_interval", settings.dc_step_interval, 0.0, huge);
    checked_range("noise_var", settings.noise_var, 0.0, square(huge));
    checked_range("clip", settings.clip, 0.0, huge);
    checked_range("adc_bits", settings.adc_bits, 0, 24);
    checked_range("drop_interval", settings.drop_interval, 0.0, huge);
    checked_range("drop_len", settings.drop_len, 1, 1'000'000'000);
    checked_range("gain_step_db", settings.gain_step_db, -100.0, 100.0);
    checked_range("gain_step_interval", settings.gain_step_interval, 0.0, huge);
    checked_range("retune_interval", settings.retune_interval, 0.0, huge);
    Sender::check(settings);
    Interference::check(settings);
    if (settings.adc_bits > 0 && settings.clip == 0)
        refuse("adc_bits={} needs a full scale: set clip above 0", settings.adc_bits);
}

class FrontEndImpl final : public FrontEnd
{
public:
    FrontEndImpl(const Impairments& impairments, uint64_t seed)
        : seed_(seed),
          noise_(seed, RandomStream::noise),
          phase_noise_(seed, RandomStream::phase_noise),
          dc_steps_(seed, RandomStream::dc_steps),
          drops_(seed, RandomStream::drops),
          gain_steps_(seed, RandomStream::gain_steps),
          propagation_(seed),
          interference_(seed)
    {
        set_settings(impairments);
    }

    const Impairments& settings() const override { return settings_; }
    uint64_t seed() const override { return seed_; }
    bool has_run() const override { return has_run_; }
    size_t tap_count() const override { return propagation_.tap_count(); }

    void set_settings(const Impairments& impairments) override
    {
        check(impairments);
        propagation_.configure(impairments);
        settings_ = impairments;
        gain_steps_.set_mean_interval(settings_.gain_step_interval * settings_.sps);
        dc_steps_.set_mean_interval(settings_.dc_step_interval * settings_.sps);
        drops_.set_mean_interval(settings_.drop_interval * settings_.sps);
    }

    size_t process(const gr_complex* in, size_t count, gr_complex* out, gr_complex* taps) override
    {
        has_run_ |= count > 0;
        size_t written = 0;
        for (size_t done = 0; done < count; done += slice_samples) {
            size_t run = std::min(slice_samples, count - done);
            gr_complex* samples = out + written;
            const gr_complex* source =
                propagation_.process(sender_.process(in + done, run, settings_), run,
                                     taps != nullptr ? taps + done * tap_count() : nullptr);
            if (settings_.clock_ppm != 0) {
                if (!clock_)
                    clock_.emplace(1);
                const Samples& resampled =
                    clock_->process(source, run, 1 / (1 + settings_.clock_ppm * 1e-6));
                source = resampled.data();
                run = resampled.size();
            }
            rotate(source, run, samples);
            interference_.add_to(samples, run, settings_);
            unbalance(samples, run);
            add_dc(samples, run);
            if (settings_.noise_var > 0)
                noise_.add_to(samples, run, static_cast<float>(std::sqrt(settings_.noise_var)));
            step_gain(samples, run);
            if (settings_.mirror)
                std::for_each(samples, samples + run, [](gr_complex& x) {
                    x = {x.imag(), x.real()};
                });
            convert(samples, run);
            written += drop(samples, run);
        }
        return written;
    }

private:
    void rotate(const gr_complex* in, size_t count, gr_complex* samples)
    {
        const gr_complexd gain = std::polar(settings_.gain, settings_.phase);
        const double cycles = settings_.cfo / settings_.sps;
        const double drift = settings_.cfo_drift / square(settings_.sps);
        // The real part of the noise has variance 1/2.
        const double jitter = settings_.phase_noise * std::sqrt(2 / settings_.sps);
        if (cycles + drifted_ == 0 && drift == 0 && jitter == 0) {
            const gr_complex steady(gain * carrier_);
            if (steady == 1.0F)
                std::copy_n(in, count, samples);
            else
                std::transform(in, in + count, samples, [&](gr_complex x) { return x * steady; });
            return;
        }
        const double retune_samples = settings_.retune_interval * settings_.sps;
        gr_complexd step = std::polar(1.0, two_pi * (cycles + drifted_));
        for (size_t n = 0; n < count; ++n) {
            samples[n] = gr_complex(gr_complexd(in[n]) * (gain * carrier_));
            if (drift != 0 || jitter != 0) {
                drifted_ += drift;
                if (retune_samples > 0 && ++since_retuning_ >= retune_samples)
                    drifted_ = since_retuning_ = 0;
                step = std::polar(1.0, two_pi * (cycles + drifted_) +
                                           jitter * phase_noise_.next().real());
            }
            carrier_ *= step;
        }
    }

    void unbalance(gr_complex* samples, size_t count) const
    {
        if (settings_.iq_gain_db == 0 && settings_.iq_phase == 0)
            return;
        const gr_complex q_branch(
            std::polar(std::pow(10, settings_.iq_gain_db / 20), -settings_.iq_phase));
        for (size_t n = 0; n < count; ++n)
            samples[n].imag((samples[n] * q_branch).imag());
    }

    void add_dc(gr_complex* samples, size_t count)
    {
        if (settings_.dc_drift == 0 && settings_.dc_step_interval == 0) {
            const gr_complex dc(settings_.dc * dc_turn_);
            if (dc != 0.0F)
                std::for_each(samples, samples + count, [&](gr_complex& sample) { sample += dc; });
            return;
        }
        const gr_complexd step = std::polar(1.0, two_pi * settings_.dc_drift / settings_.sps);
        for (size_t n = 0; n < count; ++n) {
            if (dc_steps_.strikes())
                dc_turn_ = std::polar(1.0, two_pi * dc_steps_.uniform());
            samples[n] += gr_complex(settings_.dc * dc_turn_);
            dc_turn_ *= step;
        }
    }

    void step_gain(gr_complex* samples, size_t count)
    {
        if (settings_.gain_step_interval == 0)
            return;
        const auto gain = static_cast<float>(std::pow(10, settings_.gain_step_db / 20));
        for (size_t n = 0; n < count; ++n) {
            has_stepped_ ^= gain_steps_.strikes();
            samples[n] *= has_stepped_ ? gain : 1;
        }
    }

    void convert(gr_complex* samples, size_t count) const
    {
        if (settings_.clip == 0)
            return;
        const auto full_scale = static_cast<float>(settings_.clip);
        const float level = std::ldexp(full_scale, 1 - settings_.adc_bits);
        auto* parts = reinterpret_cast<float*>(samples);
        for (size_t i = 0; i < 2 * count; ++i) {
            parts[i] = std::clamp(parts[i], -full_scale, full_scale);
            if (settings_.adc_bits >
                0) // levels lie evenly about zero, in the middle of their steps
                parts[i] =
                    std::min((std::floor(parts[i] / level) + 0.5F) * level, full_scale - level / 2);
        }
    }

    size_t drop(gr_complex* samples, size_t count)
    {
        if (settings_.drop_interval == 0 && dropping_ == 0)
            return count;
        size_t kept = 0;
        for (size_t n = 0; n < count; ++n) {
            if (drops_.strikes())
                dropping_ = settings_.drop_len;
            if (dropping_ > 0)
                --dropping_;
            else
                samples[kept++] = samples[n];
        }
        return kept;
    }

    uint64_t seed_;
    bool has_run_ = false;
    Impairments settings_;
    std::optional<Resampler> clock_;
    Gaussian noise_;
    Gaussian phase_noise_;
    RandomEvents dc_steps_;
    RandomEvents drops_;
    RandomEvents gain_steps_;
    Sender sender_;
    Propagation propagation_;
    Interference interference_;
    bool has_stepped_ = false;
    /// In double precision these keep their length to a part in 10^4 for 10^12 samples.
    gr_complexd carrier_ = 1;
    gr_complexd dc_turn_ = 1;
    /// Cycles per sample that the drift has added.
    double drifted_ = 0;
    double since_retuning_ = 0;
    int dropping_ = 0;
};

} // namespace

std::unique_ptr<FrontEnd> FrontEnd::make(const Impairments& impairments, uint64_t seed)
{
    return std::make_unique<FrontEndImpl>(impairments, seed);
}

} // namespace gr::noncoherent
