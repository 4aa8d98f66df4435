// A SoapySDR plugin that takes the names and the habits of real drivers, so it must be loaded in
// their place. STAND_IN_RADIOS lists the arguments of those that are attached, between semicolons.
#include "air.h"
#include "soapy_device.h"

#include <SoapySDR/Registry.hpp>

#include <sstream>

namespace {

using namespace virtual_radio;

struct Driver {
    const char* name;
    const char* when_absent;
    Habits habits;
};

Habits hackrf()
{
    Habits habits{"O", true, false, true, 131072, 19 * 131072, {}};
    habits.buffers_in_flight = 4;
    for (int megasamples = 1; megasamples <= 20; ++megasamples)
        habits.rates.emplace_back(megasamples * 1e6, megasamples * 1e6);
    return habits;
}

template <class Value>
Habits with(Value Habits::*habit, Value value, Habits habits = {})
{
    habits.*habit = value;
    return habits;
}

const std::array<Driver, 7> drivers{{
    {"hackrf", "no hackrf device matches", with(&Habits::has_hackrf_stages, true, hackrf())},
    {"rtlsdr", "No RTL-SDR devices found!", {"O"}},
    {"bladerf", "bladerf_open_with_devinfo() failed - No device(s) available",
     with(&Habits::bandwidth, 28e6, {"0", true, false})},
    {"lime", "Failed to make connection with ''", {"", false, false, false, 32768, 4194304}},
    {"plutosdr", "no device context found", {"", false, false}},
    {"airspy", "Unable to open AirSpy device", with(&Habits::highest_frequency, 1.8e9)},
    {"sdrplay", "no available RSP devices found", with(&Habits::gain_is_reduction, true)},
}};

template <size_t index>
SoapySDR::KwargsList find(const SoapySDR::Kwargs& hint)
{
    const char* attached = std::getenv("STAND_IN_RADIOS");
    const std::string serial = Arguments(hint).text("serial");
    std::istringstream listed(attached != nullptr ? attached : "");
    SoapySDR::KwargsList found;
    for (std::string text; std::getline(listed, text, ';');) {
        auto radio = SoapySDR::KwargsFromString(text);
        if (radio["driver"] == drivers[index].name && (serial.empty() || radio["serial"] == serial))
            found.push_back(radio);
    }
    return found;
}

template <size_t index>
SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    if (find<index>(arguments).empty())
        throw std::runtime_error(drivers[index].when_absent);
    // The Pluto's driver keeps one context for the whole process.
    static const SoapySDR::Kwargs first = arguments;
    const bool is_pluto = drivers[index].name == std::string("plutosdr");
    return make_soapy_device(is_pluto ? first : arguments, drivers[index].habits);
}

template <size_t index>
SoapySDR::Registry registration()
{
    return {drivers[index].name, &find<index>, &make<index>, SOAPY_SDR_ABI_VERSION};
}

const std::array<SoapySDR::Registry, drivers.size()> radios{
    registration<0>(), registration<1>(), registration<2>(), registration<3>(),
    registration<4>(), registration<5>(), registration<6>()};

/// It answers every search, and sorts before every radio.
const SoapySDR::Registry sound_card(
    "audio",
    [](const SoapySDR::Kwargs&) {
        return SoapySDR::KwargsList{{{"label", "Built-in audio"}}};
    },
    [](const SoapySDR::Kwargs&) -> SoapySDR::Device* {
        throw std::runtime_error("the sound card was opened");
    },
    SOAPY_SDR_ABI_VERSION);

} // namespace
