// The stream block that applies Chung's DC transform.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/noncoherent/api.h>
#include <gnuradio/noncoherent/basis_choice.h>

namespace gr::noncoherent {

/// Removes DC block by block: z = G r, or the projection on G's orthonormal basis.
class NONCOHERENT_API dc_transform : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dc_transform>;

    /// A tag named `align_tag` starts a new block.
    static sptr make(int block_len = 16,
                     const BasisChoice& basis = "difference",
                     bool orthonormal = false,
                     const std::string& align_tag = "");
};

} // namespace gr::noncoherent
