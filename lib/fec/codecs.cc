// The registry of codes.
#include "checks.h"
#include "fec/convolutional.h"
#include "fec/uncoded.h"

namespace gr::noncoherent {
namespace {

template <class Code>
const Codec& the()
{
    static const Code codec;
    return codec;
}

} // namespace

const std::vector<NamedCodec>& codecs()
{
    static const std::vector<NamedCodec> list{
        {"none", the<Uncoded>()},
        {"conv", the<Convolutional>()},
    };
    return list;
}

const Codec& codec_named(std::string_view name)
{
    std::vector<std::string_view> names;
    for (const NamedCodec& entry : codecs())
        names.push_back(entry.name);
    return codecs()[checked_choice<size_t>("fec", name, names)].codec;
}

size_t number_of(const Codec& codec)
{
    const auto found = std::find_if(codecs().begin(), codecs().end(), [&](const NamedCodec& entry) {
        return &entry.codec == &codec;
    });
    return found - codecs().begin();
}

} // namespace gr::noncoherent
