// No code at all: each bit stands for itself.
#pragma once

#include "fec/codec.h"

#include <algorithm>

namespace gr::noncoherent {

class Uncoded final : public Codec
{
public:
    size_t coded_length(size_t info_bits) const override { return info_bits; }
    bool corrects_errors() const override { return false; }
    Bits encode(Bits info) const override { return info; }

    Bits decode(const Llrs& llrs, size_t info_bits) const override
    {
        Bits info(info_bits);
        std::transform(llrs.data(), llrs.data() + info_bits, info.begin(),
                       [](float llr) { return llr > 0; });
        return info;
    }
};

} // namespace gr::noncoherent
