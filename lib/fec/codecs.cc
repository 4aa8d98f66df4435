// The registry of codes.
#include "checks.h"
#include "fec/convolutional.h"
#include "fec/ldpc/codec.h"
#include "fec/uncoded.h"

namespace gr::noncoherent {
namespace {

template <class Code, int... Settings>
const Codec& the()
{
    static const Code codec{Settings...};
    return codec;
}

} // namespace

const std::vector<NamedCodec>& codecs()
{
    static const std::vector<NamedCodec> list{
        {"ldpc:1/5", the<LdpcCodec, 1, 5>()},
        {"ldpc:1/3", the<LdpcCodec, 1, 3>()},
        {"ldpc:1/2", the<LdpcCodec, 1, 2>()},
        {"ldpc:2/3", the<LdpcCodec, 2, 3>()},
        {"ldpc:3/4", the<LdpcCodec, 3, 4>()},
        {"ldpc:5/6", the<LdpcCodec, 5, 6>()},
        {"none", the<Uncoded>()},
        {"conv", the<Convolutional>()},
    };
    return list;
}

const Codec& codec_named(std::string_view name)
{
    return checked_entry("fec", name, codecs()).codec;
}

} // namespace gr::noncoherent
