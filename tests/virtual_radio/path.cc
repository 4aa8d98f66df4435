// Interpolates with a sinc in a Kaiser window, which is exact to -55 dB over 76% of the band.
#include "path.h"

#include <cmath>
#include <cstring>
#include <stdexcept>
#include <utility>

namespace virtual_radio {
namespace {

constexpr size_t reach = 8;
constexpr size_t phases = 1024;
/// A frame as one vector, since two stations at 8 MS/s must keep up on two cores.
using Parts = float __attribute__((vector_size(sizeof(Frame))));
using Taps = std::array<float, 2 * reach>;

const std::vector<Taps>& all_taps()
{
    static const std::vector<Taps> table = [] {
        constexpr double pi = 3.141592653589793;
        constexpr double beta = 6;
        std::vector<Taps> rows(phases);
        for (size_t phase = 0; phase < phases; ++phase) {
            for (size_t tap = 0; tap < 2 * reach; ++tap) {
                const double t = tap + 1.0 - reach - static_cast<double>(phase) / phases;
                const double window =
                    std::cyl_bessel_i(0, beta * std::sqrt(1 - t * t / (reach * reach)));
                rows[phase][tap] = (t == 0 ? 1 : std::sin(pi * t) / (pi * t)) * window /
                                   std::cyl_bessel_i(0, beta);
            }
        }
        return rows;
    }();
    return table;
}

} // namespace

Path::Path(double delay, double ppm)
    : instant_(std::ceil(delay) - delay + reach - 1), step_(1 / (1 + ppm * 1e-6))
{
    if (!(delay >= 0 && delay <= 1e6 && std::abs(ppm) <= 1e4))
        throw std::runtime_error("delay must be from 0 to 1e6, and ppm from -1e4 to 1e4");
    recent_.resize(static_cast<size_t>(std::ceil(delay)) + reach - 1);
}

void Path::put(const std::vector<Frame>& frames)
{
    const std::vector<Taps>& table = all_taps();
    ready_.erase(ready_.begin(), ready_.begin() + std::exchange(taken_, 0));
    recent_.insert(recent_.end(), frames.begin(), frames.end());
    for (; static_cast<size_t>(instant_) + reach < recent_.size(); instant_ += step_) {
        const auto whole = static_cast<size_t>(instant_);
        const Taps& taps = table[static_cast<size_t>((instant_ - whole) * phases)];
        const Frame* around = &recent_[whole + 1 - reach];
        Parts sum{};
        for (size_t tap = 0; tap < taps.size(); ++tap) {
            Parts parts;
            std::memcpy(&parts, &around[tap], sizeof parts);
            sum += taps[tap] * parts;
        }
        ready_.push_back({{{sum[0], sum[1]}, {sum[2], sum[3]}}});
    }
    const size_t spent = static_cast<size_t>(instant_) + 1 - reach;
    recent_.erase(recent_.begin(), recent_.begin() + spent);
    instant_ -= spent;
}

} // namespace virtual_radio
