// Fits the LDPC code to gr-fec's interface, in which a block may change the frame's size.
#include "checks.h"

#include <gnuradio/noncoherent/ldpc.h>
#include <gnuradio/noncoherent/ldpc_definitions.h>

#include <cmath>

namespace gr::noncoherent {
namespace {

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

    /// Of the definition. A frame's own is never higher.
    double rate() const
    {
        return static_cast<double>(defined_->info_bits()) /
               static_cast<double>(defined_->code_bits());
    }

    void resize(size_t bytes)
    {
        const auto info_bits = static_cast<int64_t>(8 * bytes);
        if (info_bits == this->info_bits())
            return;
        const auto info = static_cast<int64_t>(defined_->info_bits());
        const auto coded = static_cast<int64_t>(defined_->code_bits());
        current_ =
            bytes > 0 ? Ldpc::make(info_bits, (info_bits * coded + info - 1) / info) : nullptr;
    }

    int info_bits() const { return current_ ? static_cast<int>(current_->info_bits()) : 0; }
    int code_bits() const { return current_ ? static_cast<int>(current_->code_bits()) : 0; }
    /// Null for an empty frame.
    const Ldpc* code() const { return current_.get(); }

private:
    Ldpc::sptr defined_;
    Ldpc::sptr current_;
};

class LdpcEncoder final : public fec::generic_encoder
{
public:
    explicit LdpcEncoder(FrameCode frame)
        : generic_encoder("ldpc_encoder"), frame_(std::move(frame)), given_bits_(frame_.info_bits())
    {
    }

    double rate() override { return 1 / frame_.rate(); }
    int get_input_size() override { return given_bits_; }
    int get_output_size() override { return frame_.code_bits(); }

    bool set_frame_size(unsigned bits) override
    {
        frame_.resize((size_t{bits} + 7) / 8);
        given_bits_ = static_cast<int>(bits);
        return true;
    }

    void generic_work(void* in, void* out) override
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
    explicit LdpcDecoder(FrameCode frame)
        : generic_decoder("ldpc_decoder"), frame_(std::move(frame))
    {
    }

    /// A hair high, because the asynchronous block truncates its product with a packet's length.
    double rate() override { return std::nextafter(frame_.rate(), 1.0); }
    int get_input_size() override { return frame_.code_bits(); }
    int get_output_size() override { return frame_.info_bits(); }

    /// The blocks work `bits` out from the rate, and may be one off either way.
    bool set_frame_size(unsigned bits) override
    {
        frame_.resize((size_t{bits} + 1) / 8);
        return true;
    }

    void generic_work(void* in, void* out) override
    {
        if (const Ldpc* code = frame_.code())
            code->decode(static_cast<const float*>(in), static_cast<uint8_t*>(out));
    }

private:
    FrameCode frame_;
};

} // namespace

fec::generic_encoder::sptr ldpc_encoder(int64_t info_bits, int64_t code_bits)
{
    return std::make_shared<LdpcEncoder>(FrameCode(info_bits, code_bits));
}

fec::generic_decoder::sptr ldpc_decoder(int64_t info_bits, int64_t code_bits)
{
    return std::make_shared<LdpcDecoder>(FrameCode(info_bits, code_bits));
}

} // namespace gr::noncoherent
