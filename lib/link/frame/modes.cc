// The registry of modes.
#include "link/frame/modes.h"

#include "checks.h"
#include "modems/lattice/tracked.h"

namespace gr::noncoherent {

Mode::Mode(int order, size_t numerator, size_t denominator, double least_snr_db)
    : name(fmt::format("{}{}-{}/{}", order, order == 4 ? "psk" : "qam", numerator, denominator)),
      full_name(name),
      fec(fmt::format("ldpc:{}/{}", numerator, denominator)),
      modem(make_tracked_qam(mode_block_len, order)),
      alamouti_modem(make_twin_pilot_qam(mode_block_len, order)),
      codec(numerator, denominator),
      extended_codec(codec),
      least_snr_db(least_snr_db)
{
}

const std::vector<Mode>& modes()
{
    static const std::vector<Mode> list = [] {
        std::vector<Mode> all{
            {4, 1, 5, -4.0},  {4, 1, 4, -2.9},  {4, 1, 3, -1.7},  {4, 1, 2, 0.8},  {4, 2, 3, 2.9},
            {4, 3, 4, 4.0},   {16, 1, 2, 5.9},  {16, 3, 5, 7.5},  {16, 2, 3, 8.7}, {16, 3, 4, 10.0},
            {16, 5, 6, 11.2}, {64, 2, 3, 13.4}, {64, 3, 4, 15.2}, {64, 5, 6, 16.5}};
        for (const auto& [name, full_name] : {std::pair("robust", "4psk-1/5"),
                                              {"standard", "4psk-1/2"},
                                              {"fast", "16qam-3/4"},
                                              {"fastest", "64qam-3/4"}})
            all.emplace_back(checked_entry("mode", full_name, all)).name = name;
        return all;
    }();
    return list;
}

const Mode& mode_named(std::string_view name) { return checked_entry("mode", name, modes()); }

} // namespace gr::noncoherent
