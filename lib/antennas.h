// Buffers of several antennas, as modems take them.
#pragma once

#include <gnuradio/noncoherent/modem.h>

namespace gr::noncoherent {

using Samples = std::vector<gr_complex>;

inline std::vector<Samples> silence(size_t antennas, size_t length)
{
    std::vector<Samples> buffers(antennas);
    for (Samples& buffer : buffers)
        buffer.resize(length);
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

template <class Sample>
std::vector<Sample*> advanced(std::vector<Sample*> antennas, size_t samples)
{
    for (auto& antenna : antennas)
        antenna += samples;
    return antennas;
}

} // namespace gr::noncoherent
