// The symbol link's transmitter: the known symbols around the user's, and pulse shaping.
#include "link/frame/format.h"
#include "link/symbols/preamble_finder.h"

namespace gr::noncoherent {
namespace symbol_link {
namespace {

class Transmitter final : public SymbolLink
{
public:
    explicit Transmitter(Settings settings)
        : settings_(std::move(settings)),
          format_(settings_),
          shaping_(shaping_filter(format_.sps, format_.pulse))
    {
        PreambleFinder::check(format_);
    }

    const Settings& settings() const override { return settings_; }

    size_t burst_len() const override
    {
        const size_t symbols = format_.burst_symbols;
        return (symbols + 2 * format_.pulse.reach + guard_symbols(symbols)) * format_.sps;
    }

    std::vector<Samples> transmit(const Inputs& symbols, uint32_t number) const override
    {
        auto antennas = silence(format_.tx_antennas, format_.burst_symbols);
        if (format_.is_ours) {
            const Header header{Header::this_version, static_cast<uint32_t>(format_.tx_antennas),
                                format_.stream, static_cast<uint32_t>(format_.length), number};
            index(training_windows(header), antennas);
            index(closing_windows(format_.length), antennas);
        } else {
            index(format_.preamble, antennas);
        }
        for (size_t antenna = 0; antenna < antennas.size(); ++antenna) {
            Samples& row = antennas[antenna];
            std::copy_n(symbols[antenna], format_.length, &row[format_.training_len]);
            row = shaped(row, shaping_, guard_symbols(row.size()));
        }
        return antennas;
    }

private:
    /// Each row goes to the next antenna.
    static void index(const std::vector<KnownWindow>& windows, std::vector<Samples>& antennas)
    {
        size_t turn = 0;
        for (const auto& [first, rows] : windows)
            for (const Samples& row : rows)
                std::copy(row.begin(), row.end(), &antennas[turn++ % antennas.size()][first]);
    }

    Settings settings_;
    Format format_;
    kernels::FilterBank shaping_;
};

} // namespace
} // namespace symbol_link

SymbolLink::sptr SymbolLink::make(const Settings& settings)
{
    return std::make_shared<symbol_link::Transmitter>(settings);
}

} // namespace gr::noncoherent
