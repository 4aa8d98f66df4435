// What the blocks of a stream hold, so that two ends of a chain can tell that they disagree.
#pragma once

#include <fmt/format.h>

#include <string>

namespace gr::noncoherent {

/// In the order of the names of a demodulator's `input`.
enum class Domain { samples, transform, phasors };

struct BlockContents {
    /// Items in a block. It is 1 where the blocks may be cut anywhere.
    size_t length = 1;
    Domain domain = Domain::samples;
    /// The text of the basis, if a transform has been applied.
    std::string basis{};
};

/// Empty if a block that reads `wanted` can work on `given`.
inline std::string disagreement(const BlockContents& given, const BlockContents& wanted)
{
    const auto words = [](const BlockContents& blocks) {
        if (blocks.domain == Domain::samples)
            return fmt::format("blocks of {} samples", blocks.length);
        return fmt::format("blocks of {} {} on the basis {:.40}", blocks.length,
                           blocks.domain == Domain::transform ? "outputs of the transform"
                                                              : "phasors",
                           blocks.basis);
    };
    // A modem without a basis may well detect a transform's outputs as its samples.
    const bool agree = wanted.domain == Domain::samples ? given.length == 1 || wanted.length == 1 ||
                                                              given.length == wanted.length
                                                        : words(given) == words(wanted);
    if (agree)
        return "";
    const char* input = given.domain == Domain::samples     ? "samples"
                        : given.domain == Domain::transform ? "transform"
                                                            : "phasors";
    return fmt::format(
        "it is fed {}, but reads {}, so its output is wrong; {}", words(given), words(wanted),
        given.domain == wanted.domain ? "give both the same block length and basis"
                                      : fmt::format("set its input to \"{}\"", input));
}

} // namespace gr::noncoherent
