// Sends an Ax25Deframer's frames as PDUs.
#include "blocks/ports.h"
#include "blocks/sighting_tags.h"
#include "continuous/ax25.h"

#include <gnuradio/noncoherent/ax25_deframer.h>

namespace gr::noncoherent {
namespace {

class ax25_deframer_impl final : public ax25_deframer
{
public:
    ax25_deframer_impl(bool g3ruh, bool repair)
        : gr::sync_block("ax25_deframer", ports_of<float>(1), io_signature::make(0, 0, 0)),
          deframer_(g3ruh, repair)
    {
        message_port_register_out(port_);
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& /*outputs*/) override
    {
        const auto* symbols = static_cast<const float*>(inputs[0]);
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, count);
        std::stable_sort(tags.begin(), tags.end(), tag_t::offset_compare);
        size_t done = 0;
        for (const tag_t& tag : tags) {
            if (tag.key != carrier_key() && tag.key != baud_key())
                continue;
            const size_t position = tag.offset - nitems_read(0);
            deframe(symbols + done, position - done);
            done = position;
            latest_tags_ = pmt::dict_add(latest_tags_, tag.key, tag.value);
        }
        deframe(symbols + done, count - done);
        return count;
    }

private:
    void deframe(const float* symbols, size_t count)
    {
        for (const Ax25Frame& frame : deframer_.push(symbols, count)) {
            const pmt::pmt_t metadata = pmt::dict_add(latest_tags_, pmt::mp("repaired"),
                                                      pmt::from_bool(frame.repaired_symbols > 0));
            message_port_pub(
                port_, pmt::cons(metadata, pmt::init_u8vector(frame.bytes.size(), frame.bytes)));
        }
    }

    pmt::pmt_t port_ = pmt::mp("pdus");
    Ax25Deframer deframer_;
    pmt::pmt_t latest_tags_ = pmt::make_dict();
};

} // namespace

ax25_deframer::sptr ax25_deframer::make(bool g3ruh, bool repair)
{
    return gnuradio::make_block_sptr<ax25_deframer_impl>(g3ruh, repair);
}

} // namespace gr::noncoherent
