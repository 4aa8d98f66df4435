// The simulated front end as a stream block.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/impairments.h>

namespace gr::noncoherent {

/// A `FrontEnd` on a stream.
class NONCOHERENT_API front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<front_end>;

    static sptr make(const Impairments& impairments = {}, uint64_t seed = 0);

    virtual Impairments settings() const = 0;
    virtual void set_settings(const Impairments& impairments) = 0;
};

} // namespace gr::noncoherent
