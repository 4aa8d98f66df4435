// The 5G NR LDPC code, for messages of any length.
#pragma once

#include <gnuradio/noncoherent/api.h>

#include <cstddef>
#include <cstdint>
#include <memory>

namespace gr::noncoherent {

/// Immutable, so threads may share one. Bits are one in each byte.
class NONCOHERENT_API Ldpc
{
public:
    using sptr = std::shared_ptr<Ldpc>;

    /// Throws std::invalid_argument for a bad setting.
    static sptr make(int64_t info_bits, int64_t code_bits);
    virtual ~Ldpc() = default;

    virtual size_t info_bits() const = 0;
    virtual size_t code_bits() const = 0;

    virtual void encode(const uint8_t* info, uint8_t* coded) const = 0;
    /// Takes ln(P(1) / P(0)) of each coded bit; NaN counts as 0. Always gives its best guess.
    virtual void decode(const float* llrs, uint8_t* info) const = 0;
    /// Writes what the parity checks say of each coded bit, after at most `iterations`, from 1
    /// to 50. These are the priors for a modem's next `soft_demodulate`.
    virtual void soft_decode(const float* llrs, int iterations, float* extrinsic) const = 0;
};

} // namespace gr::noncoherent
