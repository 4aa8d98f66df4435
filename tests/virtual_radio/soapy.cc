// A SoapySDR plugin for the device arguments "driver=virtual". Like a Pluto, its transmitter
// releases only full buffers.
#include "air.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <thread>
#include <utility>

namespace {

using namespace virtual_radio;

class Device final : public SoapySDR::Device
{
public:
    explicit Device(const Arguments& arguments)
        : radio_(open(arguments)),
          buffer_len_(static_cast<size_t>(arguments.number("buffer", 32768))),
          underflow_is_due_(arguments.number("underflow", 0) > 0)
    {
    }

    std::string getDriverKey() const override { return "virtual"; }
    size_t getNumChannels(int) const override { return channels; }

    std::vector<std::string> listAntennas(int direction, size_t) const override
    {
        return {getAntenna(direction, 0)};
    }
    std::string getAntenna(int direction, size_t) const override
    {
        return direction == SOAPY_SDR_TX ? "TX" : "RX";
    }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override
    {
        return {{250e3, 300e3}, {900e3, 20e6}};
    }
    void setSampleRate(int direction, size_t, double rate) override
    {
        tuning(direction).rate = std::round(rate / 1e3) * 1e3;
    }
    double getSampleRate(int direction, size_t) const override { return tuning(direction).rate; }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 6e9}}; }
    void setFrequency(int direction, size_t, double hertz, const SoapySDR::Kwargs&) override
    {
        tuning(direction).frequency = std::clamp(hertz, 70e6, 6e9);
    }
    double getFrequency(int direction, size_t) const override
    {
        return tuning(direction).frequency;
    }

    SoapySDR::Range getGainRange(int, size_t) const override { return {0, max_gain}; }
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    /// As an RTL-SDR does.
    void setGainMode(int direction, size_t, bool) override { tuning(direction).gain = 0; }
    void setGain(int direction, size_t, double gain) override { tuning(direction).gain = gain; }
    double getGain(int direction, size_t) const override { return tuning(direction).gain; }

    bool hasDCOffsetMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setDCOffsetMode(int direction, size_t, bool automatic) override
    {
        tuning(direction).dc_correction = automatic;
    }

    SoapySDR::Stream* setupStream(int direction,
                                  const std::string& format,
                                  const std::vector<size_t>& wanted,
                                  const SoapySDR::Kwargs&) override
    {
        if (format != SOAPY_SDR_CF32)
            throw std::runtime_error("the virtual radio streams CF32 only");
        Stream& stream = streams_.at(direction);
        stream.buffers.assign(std::max<size_t>(wanted.size(), 1), {});
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        if (reinterpret_cast<Stream*>(stream) == &streams_[SOAPY_SDR_RX])
            radio_->start_receiving(radio_->clock.now());
        return 0;
    }

    int readStream(SoapySDR::Stream*,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long&,
                   long timeout_us) override
    {
        std::vector<Sample*> samples;
        for (size_t channel = 0; channel < streams_[SOAPY_SDR_RX].buffers.size(); ++channel)
            samples.push_back(static_cast<Sample*>(buffers[channel]));
        flags = 0;
        const auto reception =
            radio_->receive(samples, count, static_cast<double>(timeout_us) * 1e-6);
        if (reception.overflowed)
            return SOAPY_SDR_OVERFLOW;
        return reception.count > 0 ? static_cast<int>(reception.count) : SOAPY_SDR_TIMEOUT;
    }

    int writeStream(SoapySDR::Stream*,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout_us) override
    {
        if (std::exchange(underflow_is_due_, false))
            return SOAPY_SDR_UNDERFLOW;
        if (!radio_->clock.wait_until(busy_until_, static_cast<double>(timeout_us) * 1e-6))
            return 0;
        auto& held = streams_[SOAPY_SDR_TX].buffers;
        count = std::min(count, buffer_len_ - held[0].size());
        std::vector<const Sample*> samples;
        for (size_t channel = 0; channel < held.size(); ++channel) {
            const auto* fresh = static_cast<const Sample*>(buffers[channel]);
            held[channel].insert(held[channel].end(), fresh, fresh + count);
            samples.push_back(held[channel].data());
        }
        if (held[0].size() == buffer_len_) {
            radio_->transmit(samples, buffer_len_, 0, true);
            busy_until_ = std::max(busy_until_, radio_->clock.now()) +
                          static_cast<double>(buffer_len_) / radio_->tx.rate;
            held.assign(held.size(), {});
        }
        return static_cast<int>(count);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 100L)));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    struct Stream {
        /// One for each channel.
        std::vector<std::vector<Sample>> buffers;
    };

    Tuning& tuning(int direction) const
    {
        return direction == SOAPY_SDR_TX ? radio_->tx : radio_->rx;
    }

    std::shared_ptr<Radio> radio_;
    size_t buffer_len_;
    bool underflow_is_due_;
    std::array<Stream, 2> streams_;
    double busy_until_ = 0;
};

SoapySDR::KwargsList find(const SoapySDR::Kwargs& hint)
{
    const Arguments arguments(hint);
    return arguments.text("driver") == "virtual" ? SoapySDR::KwargsList{hint}
                                                 : SoapySDR::KwargsList{};
}

SoapySDR::Device* make(const SoapySDR::Kwargs& arguments)
{
    return new Device(Arguments(arguments));
}

const SoapySDR::Registry registration("virtual", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
