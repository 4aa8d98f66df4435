// A SoapySDR plugin for the device arguments "driver=virtual".
#include "air.h"
#include "soapy_device.h"

#include <SoapySDR/Registry.hpp>

namespace {

using namespace virtual_radio;

SoapySDR::KwargsList find(const SoapySDR::Kwargs& hint)
{
    const Arguments arguments(hint);
    return arguments.text("driver") == "virtual" ? SoapySDR::KwargsList{hint}
                                                 : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    return make_soapy_device(arguments, {});
}

const SoapySDR::Registry registration("virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
