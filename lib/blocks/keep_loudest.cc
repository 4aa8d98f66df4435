// Holds the loudest piece so far, and lets it go at the end of each interval.
//
// The output is a stream because of the Frequency Sink: it cuts a PDU into overlapping FFTs and
// pads the last ones with zeros, and that edge smears strong DC over the whole spectrum.
#include "antennas.h"
#include "blocks/ports.h"
#include "checks.h"
#include "dsp/dc_profile.h"
#include "numbers.h"

#include <gnuradio/noncoherent/keep_loudest.h>

namespace gr::noncoherent {
namespace {

// The Frequency Sink draws nothing until it has this many samples, its largest FFT size.
constexpr int frame_length = 32768;

class keep_loudest_impl final : public keep_loudest
{
public:
    keep_loudest_impl(int length, int interval)
        : gr::block("keep_loudest", ports_of<gr_complex>(1), ports_of<gr_complex>(1)),
          length_(checked_range("length", length, 16, frame_length)),
          pieces_(divide_up(checked_range("interval", interval, length, 2'000'000'000), length_))
    {
        set_output_multiple(frame_length);
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& needed) override
    {
        needed[0] = static_cast<int>(length_);
    }

    int general_work(int /*noutput_items*/,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const auto* piece = static_cast<const gr_complex*>(inputs[0]);
        const size_t count = std::min(ninput_items[0] / length_, pieces_ - seen_);
        for (size_t n = 0; n < count; ++n, ++seen_, piece += length_) {
            // A step of DC must not pass for a burst.
            const double power = power_beside_dc(piece, length_, 1);
            if (seen_ == 0 || power > most_power_) {
                most_power_ = power;
                loudest_.assign(piece, piece + length_);
            }
        }
        consume_each(static_cast<int>(count * length_));
        if (seen_ < pieces_)
            return 0;
        seen_ = 0;
        auto* frame = static_cast<gr_complex*>(outputs[0]);
        for (size_t n = 0; n < frame_length; ++n)
            frame[n] = loudest_[n % length_];
        return frame_length;
    }

private:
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
