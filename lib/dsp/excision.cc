// A Wiener filter on a short-time Fourier transform, which takes the signal's band to be flat.
#include "dsp/excision.h"

#include "dsp/fft.h"
#include "dsp/statistics.h"
#include "numbers.h"

#include <utility>

namespace gr::noncoherent {
namespace {

constexpr size_t frame_symbols = 32;
/// Powers are averaged over so many frames to either side, and are then good to about 30%.
constexpr size_t reach_frames = 8;

/// Frames overlap by half, and the first starts half a frame before the samples.
class Frames
{
public:
    Frames(gr_complex* samples, size_t count, size_t length)
        : samples_(samples), count_(count), length_(length)
    {
        for (size_t n = 0; n < length; ++n)
            window_.push_back(
                turn(pi * static_cast<double>(n) / static_cast<double>(length)).imag());
    }

    std::vector<Samples> spectra() const
    {
        Fft fft(length_);
        std::vector<Samples> all(divide_up(count_, length_ / 2) + 1);
        for (size_t frame = 0; frame < all.size(); ++frame) {
            std::fill(fft.in().begin(), fft.in().end(), 0);
            for_each_sample(
                frame, [&](size_t n, gr_complex sample) { fft.in()[n] = sample * window_[n]; });
            const auto& spectrum = fft.transform();
            all[frame].assign(spectrum.begin(), spectrum.end());
        }
        return all;
    }

    void replace_by(const std::vector<Samples>& spectra) const
    {
        Fft fft(length_, Fft::Direction::inverse);
        std::fill_n(samples_, count_, 0);
        for (size_t frame = 0; frame < spectra.size(); ++frame) {
            std::copy(spectra[frame].begin(), spectra[frame].end(), fft.in().begin());
            const auto& values = fft.transform();
            for_each_sample(frame, [&](size_t n, gr_complex& sample) {
                sample += values[n] * (window_[n] / static_cast<float>(length_));
            });
        }
    }

private:
    template <class Visit>
    void for_each_sample(size_t frame, Visit visit) const
    {
        const size_t hop = length_ / 2;
        for (size_t n = frame == 0 ? hop : 0; n < length_ && frame * hop + n < count_ + hop; ++n)
            visit(n, samples_[frame * hop + n - hop]);
    }

    gr_complex* samples_;
    size_t count_;
    size_t length_;
    std::vector<float> window_;
};

/// For each frame, its smoothed powers over their median in the signal's band.
std::vector<std::vector<float>> rises_of(const std::vector<Samples>& spectra)
{
    constexpr size_t half_band = frame_symbols / 2 - 1;
    const size_t length = spectra.front().size();
    std::vector<std::vector<float>> rises(spectra.size(), std::vector<float>(length));
    // In double precision, since a strong frame must leave nothing behind in the moving sum.
    std::vector<double> sums(length);
    const auto add = [&](size_t frame, double sign) {
        for (size_t bin = 0; bin < length && frame < spectra.size(); ++bin)
            sums[bin] += sign * std::norm(spectra[frame][bin]);
    };
    for (size_t frame = 0; frame < reach_frames; ++frame)
        add(frame, 1);
    std::vector<float> band;
    for (size_t frame = 0; frame < spectra.size(); ++frame) {
        add(frame + reach_frames, 1);
        std::vector<float>& powers = rises[frame];
        std::copy(sums.begin(), sums.end(), powers.begin());
        if (frame >= reach_frames)
            add(frame - reach_frames, -1);
        band.assign(powers.begin(), powers.begin() + half_band);
        band.insert(band.end(), powers.end() - half_band, powers.end());
        const float scale = 1 / median(band);
        for (float& power : powers)
            power *= scale;
    }
    return rises;
}

} // namespace

bool excise_narrowband(gr_complex* samples, size_t count, size_t sps)
{
    // Times the band's median. Noise stays below `raised`, and echoes below `surely_raised`.
    constexpr float raised = 2.5F;
    constexpr float surely_raised = 8;

    const size_t length = frame_symbols * sps;
    const Frames frames(samples, count, length);
    std::vector<Samples> spectra = frames.spectra();
    const std::vector<std::vector<float>> rises = rises_of(spectra);
    std::vector<size_t> peaks;
    for (size_t bin = 0; bin < length; ++bin)
        if (std::any_of(rises.begin(), rises.end(),
                        [&](const auto& frame) { return frame[bin] > surely_raised; }))
            peaks.push_back(bin);
    if (peaks.empty())
        return false;
    // Each peak comes down with its skirts. Echoes raise other bins as far, and those must stay.
    for (size_t frame = 0; frame < spectra.size(); ++frame) {
        std::vector<float> left = rises[frame];
        for (const size_t peak : peaks)
            for (const size_t step : {size_t{1}, length - 1})
                for (size_t bin = step == 1 ? peak : (peak + step) % length; left[bin] > raised;
                     bin = (bin + step) % length)
                    spectra[frame][bin] /= std::exchange(left[bin], 0.0F);
    }
    frames.replace_by(spectra);
    return true;
}

} // namespace gr::noncoherent
