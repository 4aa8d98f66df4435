#include "link/cells.h"

#include "kernels/fit.h"
#include "link/pulse.h"
#include "link/statistics.h"
#include "numbers.h"

namespace gr::noncoherent {

void CellFitter::fit(const Inputs& received,
                     const gr_complex* sent,
                     size_t count,
                     Cell* cells,
                     const Outputs& models) const
{
    thread_local kernels::Tile seen;
    thread_local kernels::Tile model;
    seen.resize(cell_len_);
    model.resize(cell_len_);
    kernels::TileFit fit;
    const auto antennas = static_cast<float>(received.size());
    const auto symbols = static_cast<float>(cell_len_);
    const auto gains = static_cast<float>(tx_antennas_);
    const auto slope = static_cast<float>(pulse_slope);

    std::fill_n(cells, count, Cell{});
    for (size_t antenna = 0; antenna < received.size(); ++antenna) {
        kernels::for_each_tile(count, [&](size_t first, size_t lanes) {
            kernels::load_tile(received[antenna] + first * cell_len_, lanes, seen);
            kernels::load_tile(sent + first * cell_len_, lanes, model);
            kernels::fit_tile(seen, model, tx_antennas_, fit);
            if (!models.empty())
                kernels::store_tile(model, lanes, models[antenna] + first * cell_len_);
            for (size_t lane = 0; lane < lanes; ++lane) {
                Cell& cell = cells[first + lane];
                if (antenna == 0)
                    cell.gain = fit.gains[0].at(lane);
                // Each fitted gain counts one symbol's noise as signal.
                const float noise = fit.error[lane] / (symbols - gains);
                cell.noise += noise / antennas;
                cell.signal += (fit.signal[lane] - gains * noise) / (symbols * antennas);
                cell.lateness += slope * fit.error_along_slope[lane];
                cell.lateness_weight += square(slope) * fit.slope_energy[lane];
            }
        });
    }
}

float typical_noise(const Cell* cells, size_t count)
{
    // Symbols have power near 1, and the pulse's own interference lies above this.
    constexpr float least = 1e-6F;
    constexpr float outlier = 4;
    std::vector<float> noises(count);
    std::transform(cells, cells + count, noises.begin(),
                   [](const Cell& cell) { return cell.noise; });
    const float limit = outlier * median(noises);
    float sum = 0;
    float ordinary = 0;
    for (const float noise : noises) {
        if (noise <= limit) {
            sum += noise;
            ++ordinary;
        }
    }
    return sum > least * ordinary ? sum / ordinary : least;
}

Lateness lateness_of(const Cell* cells, size_t count, float noise)
{
    double lateness = 0;
    double weight = 0;
    for (size_t i = 0; i < count; ++i) {
        const double trust = 1 / std::max(cells[i].noise, noise);
        lateness += trust * cells[i].lateness;
        weight += trust * cells[i].lateness_weight;
    }
    if (!std::isnormal(weight) || !std::isfinite(lateness))
        return {};
    return {std::clamp(lateness / weight, -0.5, 0.5), 2 * weight};
}

} // namespace gr::noncoherent
