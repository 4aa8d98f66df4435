// Buffers of several antennas, as modems take them.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

using Samples = std::vector<gr_complex>;

inline std::vector<Samples> silence(size_t antennas, size_t length)
{
    std::vector<Samples> buffers(antennas);
    for (Samples& buffer : buffers)
        buffer = Samples(length, 0.0F); // compiles to memset, which resize and assign do not
    return buffers;
}

inline Outputs outputs_at(std::vector<Samples>& antennas, size_t offset)
{
    Outputs outputs;
    outputs.reserve(antennas.size());
    for (Samples& antenna : antennas)
        outputs.push_back(antenna.data() + offset);
    return outputs;
}

inline Inputs inputs_at(const std::vector<Samples>& antennas, size_t offset)
{
    Inputs inputs;
    inputs.reserve(antennas.size());
    for (const Samples& antenna : antennas)
        inputs.push_back(antenna.data() + offset);
    return inputs;
}

inline void sum_into_first(const Outputs& antennas, size_t count)
{
    for (size_t antenna = 1; antenna < antennas.size(); ++antenna)
        for (size_t n = 0; n < count; ++n)
            antennas[0][n] += antennas[antenna][n];
}

template <class Sample>
std::vector<Sample*> advanced(std::vector<Sample*> antennas, size_t samples)
{
    for (auto& antenna : antennas)
        antenna += samples;
    return antennas;
}

} // namespace gr::noncoherent
