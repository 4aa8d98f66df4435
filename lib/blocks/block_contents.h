// What the blocks of a stream hold, so that two ends of a chain can tell that they disagree.
#pragma once

#include "modems/basis.h"

#include <fmt/format.h>

#include <string>

namespace gr::noncoherent {

/// In the order of the names of a demodulator's `input`.
enum class Domain { samples, transform, phasors };

struct BlockContents {
    /// Items in a block. It is 1 where the blocks may be cut anywhere.
    size_t length = 1;
    Domain domain = Domain::samples;
    /// The text of the basis, if the blocks have one.
    std::string basis{};
};

inline BlockContents samples_of(const Modem& modem)
{
    const Basis* basis = basis_of(modem);
    return {modem.is_differential() ? 1 : modem.block_len(), Domain::samples,
            basis != nullptr ? basis->text() : ""};
}

/// Empty if a block that reads `wanted` can work on `given`.
inline std::string disagreement(const BlockContents& given, const BlockContents& wanted)
{
    const auto words = [](const BlockContents& blocks) {
        const char* items = blocks.domain == Domain::samples     ? "samples"
                            : blocks.domain == Domain::transform ? "outputs of the transform"
                                                                 : "phasors";
        return fmt::format("blocks of {} {}{}{:.40}", blocks.length, items,
                           blocks.basis.empty() ? "" : " on the basis ", blocks.basis);
    };
    // A modem without a basis may well detect a transform's outputs as its samples.
    const bool is_any_basis =
        wanted.domain == Domain::samples && (given.basis.empty() || wanted.basis.empty());
    const bool agree =
        is_any_basis ? given.length == 1 || wanted.length == 1 || given.length == wanted.length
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
