// Holds the loudest piece so far, and lets it go at the end of each interval.
#include "antennas.h"
#include "blocks/ports.h"
#include "checks.h"
#include "dsp/dc_profile.h"
#include "numbers.h"

#include <gnuradio/noncoherent/keep_loudest.h>

namespace gr::noncoherent {
namespace {

class keep_loudest_impl final : public keep_loudest
{
public:
    keep_loudest_impl(int length, int interval)
        : gr::sync_block("keep_loudest", ports_of<gr_complex>(1), io_signature::make(0, 0, 0)),
          length_(checked_range("length", length, 16, 32768)),
          pieces_(divide_up(checked_range("interval", interval, length, 2'000'000'000), length_))
    {
        set_output_multiple(length);
        message_port_register_out(port_);
    }

    int
    work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& /*outputs*/) override
    {
        const auto* samples = static_cast<const gr_complex*>(inputs[0]);
        for (const gr_complex* piece = samples; piece < samples + count; piece += length_) {
            // A step of DC must not pass for a burst.
            const double power = power_beside_dc(piece, length_, 1);
            if (seen_ == 0 || power > most_power_) {
                most_power_ = power;
                loudest_.assign(piece, piece + length_);
            }
            if (++seen_ == pieces_) {
                message_port_pub(
                    port_, pmt::cons(pmt::make_dict(), pmt::init_c32vector(length_, loudest_)));
                seen_ = 0;
            }
        }
        return count;
    }

private:
    pmt::pmt_t port_ = pmt::mp("pdus");
    size_t length_;
    size_t pieces_;
    size_t seen_ = 0;
    Samples loudest_;
    double most_power_ = 0;
};

} // namespace

keep_loudest::sptr keep_loudest::make(int length, int interval)
{
    return gnuradio::make_block_sptr<keep_loudest_impl>(length, interval);
}

} // namespace gr::noncoherent
