// The signal's power rises and falls once a symbol. Whatever phase the paths give that line, a
// clock error turns it steadily, so it is found as the peak of a spectrum.
#include "link/estimate/clock_error.h"

#include "dsp/strongest_turn.h"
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
    constexpr double least_proof = 3;
    constexpr double radians = two_pi * line_symbols;
    return strongest_turn(lines_of(halves),
                          {greatest_error * radians, usual_error * radians, least_proof}) /
           -radians;
}

} // namespace gr::noncoherent
