// Between the scheduler's untyped ports and ours.
#pragma once

#include <gnuradio/io_signature.h>
#include <gnuradio/noncoherent/modem.h>
#include <gnuradio/types.h>

namespace gr::noncoherent {

template <class Item>
io_signature::sptr ports_of(size_t count)
{
    return io_signature::make(static_cast<int>(count), static_cast<int>(count), sizeof(Item));
}

inline Inputs as_inputs(const gr_vector_const_void_star& ports)
{
    Inputs inputs;
    for (const void* port : ports)
        inputs.push_back(static_cast<const gr_complex*>(port));
    return inputs;
}

inline Outputs as_outputs(const gr_vector_void_star& ports)
{
    Outputs outputs;
    for (void* port : ports)
        outputs.push_back(static_cast<gr_complex*>(port));
    return outputs;
}

} // namespace gr::noncoherent
