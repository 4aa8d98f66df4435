// Applies a DC-free basis to a stream.
#include "blocks/block_stream.h"
#include "blocks/ports.h"
#include "modems/basis.h"

#include <gnuradio/noncoherent/dc_transform.h>

namespace gr::noncoherent {
namespace {

class dc_transform_impl final : public dc_transform, public BlockStream
{
public:
    dc_transform_impl(const Basis& basis, bool orthonormal, const std::string& align_tag)
        : gr::block("dc_transform", ports_of<gr_complex>(1), ports_of<gr_complex>(1)),
          BlockStream(
              {0, basis.block_len()}, {{0, basis.dimensions()}}, Unfinished::drop, align_tag),
          basis_(basis),
          transform_(orthonormal ? kernels::Weights() : to_weights(basis.transform())),
          samples_(basis.block_len()),
          results_(basis.dimensions())
    {
        reads_ = {basis.block_len(), Domain::samples, basis.text()};
        writes_ = {basis.dimensions(), orthonormal ? Domain::phasors : Domain::transform,
                   basis.text()};
    }

private:
    void process(const gr_vector_const_void_star& inputs,
                 const gr_vector_void_star& outputs,
                 size_t blocks,
                 bool /*first*/) override
    {
        const auto* in = static_cast<const gr_complex*>(inputs[0]);
        auto* out = static_cast<gr_complex*>(outputs[0]);
        kernels::for_each_tile(blocks, [&](size_t first, size_t count) {
            kernels::load_tile(in + first * samples_.size(), count, samples_);
            if (transform_.values.empty())
                basis_.project(samples_, results_);
            else
                kernels::multiply(transform_, samples_, results_.data());
            kernels::store_tile(results_, count, out + first * results_.size());
        });
    }

    Basis basis_;
    kernels::Weights transform_;
    kernels::Tile samples_;
    kernels::Tile results_;
};

} // namespace

dc_transform::sptr dc_transform::make(int block_len,
                                      const BasisChoice& basis,
                                      bool orthonormal,
                                      const std::string& align_tag)
{
    return gnuradio::make_block_sptr<dc_transform_impl>(Basis(block_len, basis), orthonormal,
                                                        align_tag);
}

} // namespace gr::noncoherent
