// A Wiener filter on a short-time Fourier transform, which takes the signal's band to be flat.
#include "dsp/excision.h"

#include "dsp/fft.h"
#include "dsp/statistics.h"
#include "numbers.h"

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

} // namespace

bool excise_narrowband(gr_complex* samples, size_t count, size_t sps)
{
    // Times the band's median. Noise stays below `raised`, and echoes below `surely_raised`.
    constexpr float raised = 2.5F;
    constexpr float surely_raised = 8;
    constexpr size_t half_band = frame_symbols / 2 - 1;

    const size_t length = frame_symbols * sps;
    const Frames frames(samples, count, length);
    const std::vector<Samples> spectra = frames.spectra();
    std::vector<Samples> filtered = spectra;
    bool has_found = false;
    for (size_t frame = 0; frame < spectra.size(); ++frame) {
        std::vector<float> powers(length);
        for (size_t near = frame - std::min(frame, reach_frames);
             near < std::min(frame + reach_frames + 1, spectra.size()); ++near)
            for (size_t bin = 0; bin < length; ++bin)
                powers[bin] += std::norm(spectra[near][bin]);
        std::vector<float> band(powers.data(), powers.data() + half_band);
        band.insert(band.end(), powers.end() - half_band, powers.end());
        const float median_power = median(band);
        for (size_t bin = 0; bin < length; ++bin) {
            filtered[frame][bin] *=
                powers[bin] > raised * median_power ? median_power / powers[bin] : 1;
            has_found |= powers[bin] > surely_raised * median_power;
        }
    }
    if (has_found)
        frames.replace_by(filtered);
    return has_found;
}

} // namespace gr::noncoherent
