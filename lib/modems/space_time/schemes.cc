// The three space-time modems, and their choice of detector.
#include "checks.h"
#include "modems/space_time/multiple_symbol.h"
#include "modems/space_time/scheme.h"
#include "modems/space_time/single_symbol.h"
#include "modems/space_time/window.h"
#include "modems/text.h"

namespace gr::noncoherent {
namespace {

using namespace space_time;
using kernels::Score;

class DustmImpl final : public Scheme<Dustm>
{
public:
    DustmImpl(int order, const std::vector<int>& code)
        : Scheme("dustm", Group(order, code, Score::real_part), 1, [](const Group& group) {
              return differential_detector(group, Search::vector);
          })
    {
    }
};

class DdustmImpl final : public Scheme<Ddustm>
{
public:
    DdustmImpl(int order, const std::vector<int>& code)
        : Scheme("ddustm", Group(order, code, Score::real_part), 2, double_differential_detector)
    {
    }
};

/// On noise alone a search prunes little, so these limits are what bounds its time.
void check_search_size(const Mdustm::Settings& settings, bool exhaustive)
{
    const int limit = exhaustive ? 16 : 32;
    const double bits = (settings.window - 1) * std::log2(settings.order);
    if (bits > limit)
        refuse("window={} at order={} holds 2^{:.3g} sequences, and the limit of detector '{}' is "
               "2^{}",
               settings.window, settings.order, bits, settings.detector, limit);
}

std::unique_ptr<Detector> modified_detector(const Group& group, const Mdustm::Settings& settings)
{
    enum class Name { glrt, bid, msd1, msd2, exhaustive };
    const auto name = checked_choice<Name>("detector", settings.detector,
                                           {"glrt", "bid", "msd1", "msd2", "exhaustive"});
    const size_t window = checked_range("window", settings.window, 2, 16);
    const auto antennas = static_cast<double>(group.antennas());
    // Further on, neighbouring matrices lose all correlation.
    const double doppler = checked_range("doppler", settings.doppler, 0.0, 0.25 / antennas);
    const double snr =
        std::pow(10, checked_range("design_snr_db", settings.design_snr_db, -20.0, 60.0) / 10);

    if (window == 2 && name == Name::bid)
        return differential_detector(group, Search::bound_intersection);
    if (window == 2)
        return differential_detector(group, name == Name::exhaustive ? Search::vector
                                                                     : faster_search(group));
    if (name == Name::bid)
        refuse("detector 'bid' needs window=2, not {}; for more there are glrt, msd1 and msd2",
               window);
    check_search_size(settings, name == Name::exhaustive);
    const auto rule = checked_choice<WindowRule>("detector", settings.detector,
                                                 {"glrt", "msd1", "msd2", "exhaustive"});
    return window_detector(group, window, rule, jakes_weights(window, doppler * antennas, snr));
}

class MdustmImpl final : public Scheme<Mdustm>
{
public:
    explicit MdustmImpl(const Settings& settings)
        : Scheme("mdustm",
                 Group(settings.order, settings.code, Score::magnitude),
                 1,
                 [&](const Group& group) { return modified_detector(group, settings); }),
          settings_(settings)
    {
    }

    const Settings& settings() const override { return settings_; }

    /// The window shapes a burst by the padding of its last block.
    std::string waveform() const override
    {
        return Scheme::waveform() +
               (settings_.window > 2 ? fmt::format(",window={}", settings_.window) : "");
    }

    std::string text() const override
    {
        const Settings defaults;
        std::string text = waveform();
        if (settings_.detector != defaults.detector)
            text += ",detector=" + settings_.detector;
        if (settings_.doppler != defaults.doppler)
            text += fmt::format(",doppler={}", settings_.doppler);
        if (settings_.design_snr_db != defaults.design_snr_db)
            text += fmt::format(",design_snr_db={}", settings_.design_snr_db);
        return text;
    }

    void
    estimate_cfo(const Inputs& samples, size_t count, float* offsets, Memory& memory) const override
    {
        const size_t antennas = tx_antennas();
        in_runs(samples, count, symbols_per_window(), memory,
                [&](const Inputs& run, size_t first, size_t length) {
                    std::vector<int32_t> symbols(length);
                    Samples products(length * antennas);
                    detector().decide(run, length, symbols.data());
                    lag_products(run, antennas, length, products.data());
                    for (size_t k = 0; k < length; ++k)
                        offsets[first + k] = static_cast<float>(
                            -std::arg(group().trace(symbols[k], &products[k * antennas])) /
                            (two_pi * static_cast<double>(antennas)));
                });
    }

private:
    Settings settings_;
};

} // namespace

std::shared_ptr<Dustm> Dustm::make(int order, const std::vector<int>& code)
{
    return std::make_shared<DustmImpl>(order, code);
}

std::shared_ptr<Ddustm> Ddustm::make(int order, const std::vector<int>& code)
{
    return std::make_shared<DdustmImpl>(order, code);
}

std::shared_ptr<Mdustm> Mdustm::make(const Settings& settings)
{
    if (settings.code.size() == 1)
        refuse("tx_antennas must be from 2 to {}, not 1: with one antenna a symbol and a carrier "
               "offset are the same turn of phase. A link's single_antenna sends the same waveform "
               "from one",
               max_antennas);
    return std::make_shared<MdustmImpl>(settings);
}

} // namespace gr::noncoherent
