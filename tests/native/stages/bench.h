// Signals with a known truth, for the tests of the receiver's stages. Seeded.
#pragma once

#include "dsp/pulse.h"
#include "link/acquire/header_hypothesis.h"
#include "link/ends.h"
#include "link/frame/payload.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <random>

namespace gr::noncoherent {

constexpr size_t sps = 2;

class Random
{
public:
    double uniform(double low, double high)
    {
        return std::uniform_real_distribution(low, high)(engine_);
    }

    gr_complex noise(double variance)
    {
        std::normal_distribution<float> part(0, static_cast<float>(std::sqrt(variance / 2)));
        return variance > 0 ? gr_complex{part(engine_), part(engine_)} : 0;
    }

    std::vector<uint8_t> numbers(size_t count, unsigned below)
    {
        std::vector<uint8_t> values(count);
        for (uint8_t& value : values)
            value = engine_() % below;
        return values;
    }

    Samples qpsk(size_t count)
    {
        Samples symbols;
        for (const uint8_t quarter : numbers(count, 4))
            symbols.push_back(turn(quarter * pi / 2));
        return symbols;
    }

private:
    std::mt19937 engine_{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp): failures must repeat
};

inline double from_db(double decibels) { return std::pow(10, decibels / 10); }
inline double wrapped(double angle) { return std::remainder(angle, two_pi); }

/// A mean squared error, over the Cramer-Rao bound of its variance.
class AgainstBound
{
public:
    explicit AgainstBound(double bound) : bound_(bound) {}

    void add(double error)
    {
        sum_ += square(error);
        ++count_;
    }
    double ratio() const { return sum_ / count_ / bound_; }

private:
    double bound_;
    double sum_ = 0;
    double count_ = 0;
};

// For `n` known symbols at an Es/N0 of `snr`: in radians, radians per symbol, and symbols, squared.
inline double phase_bound(double n, double snr) { return 1 / (2 * n * snr); }
inline double frequency_bound(double n, double snr) { return 6 / (n * (n * n - 1) * snr); }
inline double timing_bound(double n, double snr)
{
    const double mean_square_bandwidth = 1.0 / 12 + square(rolloff) * (0.25 - 2 / square(pi));
    return 1 / (8 * square(pi) * mean_square_bandwidth * n * snr);
}

/// The root-raised-cosine pulse of unit energy, from its formula and not from the library's table.
inline double pulse_at(double t)
{
    t += 1e-7; // off the formula's removable singularities
    const double a = rolloff;
    return (std::sin(pi * t * (1 - a)) + 4 * a * t * std::cos(pi * t * (1 + a))) /
           (pi * t * (1 - square(4 * a * t)));
}

/// The samples of `symbols` at this timing and carrier, with DC, and with noise for an Es/N0 of
/// `snr`, which is none for 0.
inline SampleBuffer
on_air(const Samples& symbols, const Sync& truth, gr_complex dc, double snr, Random& random)
{
    constexpr double reach = 8;
    const auto count = static_cast<double>(symbols.size());
    Samples samples(static_cast<size_t>(truth.after(count + 4 * reach).time));
    for (size_t n = 0; n < samples.size(); ++n) {
        const double position = (static_cast<double>(n) - truth.time) / truth.period;
        gr_complexd sum;
        for (double k = std::max(0.0, std::ceil(position - reach));
             k < std::min(count, position + reach); ++k)
            sum += gr_complexd(symbols[static_cast<size_t>(k)]) * pulse_at(position - k);
        samples[n] = gr_complex(sum) * turn(truth.after(position).phase) + dc +
                     random.noise(snr > 0 ? sps / snr : 0);
    }
    SampleBuffer buffer(1, BurstDetector::lookback_symbols * sps);
    buffer.append({samples.data()}, samples.size());
    return buffer;
}

inline Sync random_sync(Random& random)
{
    return {random.uniform(40, 44), sps, random.uniform(-pi, pi),
            two_pi * random.uniform(-0.1, 0.1)};
}

inline SampleDc known_dc(const SampleBuffer& samples, gr_complex dc)
{
    const auto count = static_cast<size_t>(samples.end());
    return {{0, samples.end()}, {{{0, count, dc, 0}}}};
}

/// As if they had been read in one interval with `sync`.
inline Symbols as_read(const Samples& values, const Sync& sync = {0, sps, 0, 0})
{
    Symbols symbols(1, values.size());
    std::copy(values.begin(), values.end(), symbols.antennas[0].begin());
    symbols.intervals.push_back({0, values.size(), sync});
    return symbols;
}

/// A frame as symbols: of the default link with a code, or of a mode.
struct Frame {
    explicit Frame(size_t payload_size, const char* fec = "conv")
        : Frame(payload_size, {own_modem({}).get(), &codec_named(fec)})
    {
    }
    Frame(size_t payload_size, const Mode& mode) : Frame(payload_size, Scheme::of(mode)) {}

    FrameFormats formats = frame_formats(own_modem({}));
    Bytes payload;
    FramePlan plan;
    const FrameFormat& format = *plan.format;
    const Modem* modem = plan.modem;
    Samples symbols = format.training_symbols(plan);

private:
    Frame(size_t payload_size, const Scheme& scheme)
        : payload(Random().numbers(payload_size, 256)),
          plan(*plan_in(formats, scheme, payload_size))
    {
        symbols.resize(plan.burst_symbols());
        gr_complex* blocks = &symbols[format.layout().blank.size()];
        Memory memory;
        modem->modulate(encode_payload(plan, payload.data()).data(), plan.blocks, {blocks}, memory);
        plan.format->scramble(plan, Scrambling::apply, 0, plan.blocks, blocks, blocks);
    }
};

inline double mean_square_difference(const Samples& got, const Samples& truth)
{
    double sum = 0;
    for (size_t n = 0; n < truth.size(); ++n)
        sum += std::norm(got[n] - truth[n]);
    return sum / static_cast<double>(truth.size());
}

inline Samples noisy(Samples symbols, double variance, Random& random)
{
    for (gr_complex& symbol : symbols)
        symbol += random.noise(variance);
    return symbols;
}

} // namespace gr::noncoherent
