// The signal's power rises and falls once a symbol. Whatever phase the paths give that line, a
// clock error turns it steadily, so it is found as the peak of a spectrum.
#include "link/estimate/clock_error.h"

#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// The line turns by a fifth of a radian in so many symbols, at the greatest error.
constexpr size_t line_symbols = 128;

/// Its cosine is the power on time less that between, and its sine is Gardner's timing error. Each
/// run counts against its own power, so that a collision counts no more than the rest.
Samples lines_of(const Symbols& halves)
{
    Samples lines((halves.size() - 1) / line_symbols);
    for (size_t run = 0; run < lines.size(); ++run) {
        float power = least_noise;
        for (size_t row = 0; row < halves.antennas.size(); row += 2) {
            const gr_complex* on_time = &halves.antennas[row][run * line_symbols];
            const gr_complex* between = &halves.antennas[row + 1][run * line_symbols];
            const float energy = kernels::energy_of(on_time, line_symbols);
            lines[run] += gr_complex(energy - kernels::energy_of(between, line_symbols),
                                     kernels::real_dot(between, on_time + 1, line_symbols) -
                                         kernels::real_dot(between, on_time, line_symbols));
            power += energy;
        }
        lines[run] /= power;
    }
    return lines;
}

} // namespace

double clock_error_of(const Symbols& halves)
{
    // What a burst's guard allows, and the RMS error of a clock that lies anywhere within 100 ppm.
    constexpr double greatest_error = 250e-6;
    constexpr double usual_error = 60e-6;
    // In ln(likelihood), over no error.
    constexpr double least_proof = 3;
    // Between one trial and the next, the burst's end moves by so many symbols.
    constexpr double resolution = 0.04;

    const Samples lines = lines_of(halves);
    if (lines.empty())
        return 0;
    const auto count = static_cast<double>(lines.size());
    const double energy = kernels::energy_of(lines.data(), lines.size());
    const auto merit = [&](double error) {
        const gr_complex step = turn(two_pi * error * line_symbols);
        gr_complex sum;
        for (auto line = lines.rbegin(); line != lines.rend(); ++line)
            sum = sum * step + *line;
        // What is left counts as noise, so paths that move the line about prove little.
        const double left = std::max<double>(energy - std::norm(sum) / count, least_noise);
        return -(count - 1) * std::log(left) - square(error / usual_error) / 2;
    };
    const double stride = resolution / static_cast<double>(halves.size());
    const auto most_strides = static_cast<int>(greatest_error / stride);
    std::pair best(merit(0) + least_proof, 0.0);
    for (int strides = -most_strides; strides <= most_strides; ++strides)
        best = std::max(best, {merit(strides * stride), strides * stride});
    return best.second;
}

} // namespace gr::noncoherent
