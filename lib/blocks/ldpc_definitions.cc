// Fits the LDPC code to gr-fec's interface, in which a block may change the frame's size.
#include "checks.h"

#include <gnuradio/noncoherent/ldpc.h>
#include <gnuradio/noncoherent/ldpc_definitions.h>

#include <cmath>
#include <limits>

namespace gr::noncoherent {
namespace {

/// Beyond the amplitudes of any radio's samples.
constexpr double widest_scale = 1e9;

/// The codes of one rate, for frames of whole bytes.
class FrameCode
{
public:
    FrameCode(int64_t info_bits, int64_t code_bits)
        : defined_(Ldpc::make(info_bits, code_bits)), current_(defined_)
    {
        if (info_bits % 8 != 0)
            refuse("info_bits must be a multiple of 8, not {}", info_bits);
    }

    /// At the definition's rate, with its fraction.
    double exact_code_bits(int info_bits) const
    {
        return static_cast<double>(info_bits * defined_->code_bits()) /
               static_cast<double>(defined_->info_bits());
    }

    /// The asynchronous decoder truncates this times a packet's length, so it is raised where the
    /// product could round to just under a whole number. Elsewhere it is exact, or a packet of
    /// the block's MTU would seem too long.
    double rate() const
    {
        const auto info = static_cast<double>(defined_->info_bits());
        const auto coded = static_cast<double>(defined_->code_bits());
        const double rate = info / coded;
        const double always_rounded_away = info * std::numeric_limits<double>::epsilon() / 4;
        return std::fma(-rate, coded, info) > always_rounded_away ? std::nextafter(rate, 1) : rate;
    }

    void resize(size_t bytes)
    {
        const auto bits = static_cast<int>(8 * bytes);
        if (bits == 0)
            current_ = nullptr;
        else if (bits != info_bits())
            current_ = Ldpc::make(bits, static_cast<int64_t>(std::ceil(exact_code_bits(bits))));
    }

    int info_bits() const { return current_ ? static_cast<int>(current_->info_bits()) : 0; }
    int code_bits() const { return current_ ? static_cast<int>(current_->code_bits()) : 0; }
    /// Null for an empty frame.
    const Ldpc* code() const { return current_.get(); }

private:
    Ldpc::sptr defined_;
    Ldpc::sptr current_;
};

/// Later releases of GNU Radio 3.10 have made this pointer const.
template <class Input>
Input first_argument(void (fec::generic_encoder::*work)(Input, void*));
using WorkInput = decltype(first_argument(&fec::generic_encoder::generic_work));

class LdpcEncoder final : public fec::generic_encoder
{
public:
    explicit LdpcEncoder(FrameCode frame)
        : generic_encoder("ldpc_encoder"), frame_(std::move(frame)), given_bits_(frame_.info_bits())
    {
    }

    /// Blocks size their buffers by this, so it is the worst case: a frame of one byte, rounded up.
    double rate() override { return std::ceil(frame_.exact_code_bits(8)) / 8; }
    int get_input_size() override { return given_bits_; }
    int get_output_size() override { return frame_.code_bits(); }

    bool set_frame_size(unsigned bits) override
    {
        frame_.resize((size_t{bits} + 7) / 8);
        given_bits_ = static_cast<int>(bits);
        return true;
    }

    void generic_work(WorkInput in, void* out) override
    {
        std::vector<uint8_t> padded(frame_.info_bits());
        std::copy_n(static_cast<const uint8_t*>(in), given_bits_, padded.begin());
        if (const Ldpc* code = frame_.code())
            code->encode(padded.data(), static_cast<uint8_t*>(out));
    }

private:
    FrameCode frame_;
    int given_bits_;
};

class LdpcDecoder final : public fec::generic_decoder
{
public:
    LdpcDecoder(FrameCode frame, double scale)
        : generic_decoder("ldpc_decoder"),
          frame_(std::move(frame)),
          scale_(static_cast<float>(checked_range("scale", scale, 1 / widest_scale, widest_scale)))
    {
    }

    double rate() override { return frame_.rate(); }
    /// Rounded down, because the tagged block takes any excess off the next packet.
    int get_input_size() override
    {
        return static_cast<int>(frame_.exact_code_bits(frame_.info_bits()));
    }
    int get_output_size() override { return frame_.info_bits(); }

    /// The blocks work `bits` out from the rate, and may give a few too many.
    bool set_frame_size(unsigned bits) override
    {
        frame_.resize(bits / 8);
        return true;
    }

    void generic_work(WorkInput in, void* out) override
    {
        const auto* values = static_cast<const float*>(in);
        std::vector<float> llrs(frame_.code_bits());
        std::transform(values, values + llrs.size(), llrs.begin(),
                       [&](float value) { return scale_ * value; });
        if (const Ldpc* code = frame_.code())
            code->decode(llrs.data(), static_cast<uint8_t*>(out));
    }

private:
    FrameCode frame_;
    float scale_;
};

} // namespace

fec::generic_encoder::sptr ldpc_encoder(int64_t info_bits, int64_t code_bits)
{
    return std::make_shared<LdpcEncoder>(FrameCode(info_bits, code_bits));
}

fec::generic_decoder::sptr ldpc_decoder(int64_t info_bits, int64_t code_bits, double scale)
{
    return std::make_shared<LdpcDecoder>(FrameCode(info_bits, code_bits), scale);
}

} // namespace gr::noncoherent
