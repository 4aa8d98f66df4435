// Answers SoapySDR's calls from a virtual radio.
#include "soapy_device.h"

#include "transmit_queue.h"

#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>

#include <algorithm>
#include <thread>
#include <utility>

namespace virtual_radio {
namespace {

/// The 15 buffers of the HackRF's and the RTL-SDR's drivers.
constexpr double receive_buffer = 15 * 131072;

class Device final : public SoapySDR::Device
{
public:
    Device(const Arguments& arguments, Habits habits)
        : habits_(std::move(habits)),
          switches_(habits_.buffers_in_flight > 0 && !arguments.text("ether").empty()),
          radio_(open(arguments, switches_)),
          underflow_is_due_(arguments.number("underflow", 0) > 0)
    {
        radio_->rx.bandwidth = habits_.bandwidth;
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

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override { return habits_.rates; }
    void setSampleRate(int direction, size_t, double rate) override
    {
        tuning(direction).rate = std::round(rate / 1e3) * 1e3;
    }
    double getSampleRate(int direction, size_t) const override { return tuning(direction).rate; }

    SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {{70e6, 6e9}}; }
    void setFrequency(int direction, size_t, double hertz, const SoapySDR::Kwargs&) override
    {
        const bool echoes = habits_.highest_frequency > 0;
        tuning(direction).frequency =
            std::clamp(hertz, 70e6, echoes ? habits_.highest_frequency : 6e9);
        told_frequencies_.at(direction) = echoes ? hertz : tuning(direction).frequency.load();
    }
    double getFrequency(int direction, size_t) const override
    {
        return told_frequencies_.at(direction);
    }

    SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {{1.5e6, 28e6}}; }
    void setBandwidth(int direction, size_t, double hertz) override
    {
        tuning(direction).bandwidth = hertz;
    }

    SoapySDR::Range getGainRange(int direction, size_t) const override
    {
        return {0, has_stages(direction) ? 116 : max_gain};
    }
    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    /// As an RTL-SDR does.
    void setGainMode(int direction, size_t, bool) override { tuning(direction).gain = 0; }
    void setGain(int direction, size_t, double gain) override
    {
        told_gains_.at(direction) = gain;
        tuning(direction).gain = habits_.gain_is_reduction ? max_gain - gain : gain;
        if (has_stages(direction)) {
            const int amplifier = gain > 51 ? 14 : 0;
            const int vga = (static_cast<int>(gain) - amplifier) / 6 * 2;
            const int lna = static_cast<int>(gain) - amplifier - vga;
            stages_ = {{"LNA", lna}, {"AMP", amplifier}, {"VGA", vga}};
            // Less what makes the default gain that of the other virtual radios.
            tuning(direction).gain = amplifier + vga + lna - lna % 8 - 22;
        }
    }
    double getGain(int direction, size_t) const override { return told_gains_.at(direction); }
    std::vector<std::string> listGains(int direction, size_t) const override
    {
        return has_stages(direction) ? std::vector<std::string>{"LNA", "AMP", "VGA"}
                                     : std::vector<std::string>{};
    }
    double getGain(int, size_t, const std::string& stage) const override
    {
        return stages_.at(stage);
    }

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
        stream.channels = std::max<size_t>(wanted.size(), 1);
        return reinterpret_cast<SoapySDR::Stream*>(&stream);
    }

    size_t getStreamMTU(SoapySDR::Stream*) const override { return 4096; }

    int activateStream(SoapySDR::Stream* stream, int, long long, size_t) override
    {
        const auto setting = [&](const char* key, double fallback) {
            return static_cast<size_t>(radio_->arguments.number(key, fallback));
        };
        if (switches_) {
            queue_.reset();
            std::this_thread::sleep_for(std::chrono::duration<double>(radio_->switch_time));
            is_receiving_ = is_receiver(stream);
        }
        if (is_receiver(stream)) {
            receiving_since_ = radio_->clock.now();
            given_ = 0;
            radio_->start_receiving(receiving_since_, receive_buffer);
        } else {
            queue_.emplace(*radio_, streams_[SOAPY_SDR_TX].channels,
                           setting("buffer", habits_.buffer), setting("queue", habits_.queue),
                           switches_ ? habits_.buffers_in_flight : 0);
        }
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* stream, int, long long) override
    {
        if (!is_receiver(stream))
            queue_.reset();
        return 0;
    }

    void closeStream(SoapySDR::Stream* stream) override { deactivateStream(stream, 0, 0); }

    int readStream(SoapySDR::Stream* stream,
                   void* const* buffers,
                   size_t count,
                   int& flags,
                   long long&,
                   long timeout_us) override
    {
        std::vector<Sample*> samples;
        for (size_t channel = 0; channel < streams_[SOAPY_SDR_RX].channels; ++channel)
            samples.push_back(static_cast<Sample*>(buffers[channel]));
        flags = 0;
        const double timeout = static_cast<double>(timeout_us) * 1e-6;
        if (switches_ && !wait_for_buffer(stream, count, timeout))
            return SOAPY_SDR_TIMEOUT;
        const auto reception = radio_->receive(samples, count, timeout);
        given_ += reception.count;
        if (reception.overflowed && habits_.returns_overflows) {
            SoapySDR::log(SOAPY_SDR_SSI, habits_.overflow_mark);
            return SOAPY_SDR_OVERFLOW;
        }
        return reception.count > 0 ? static_cast<int>(reception.count) : SOAPY_SDR_TIMEOUT;
    }

    int writeStream(SoapySDR::Stream* stream,
                    const void* const* buffers,
                    size_t count,
                    int&,
                    long long,
                    long timeout_us) override
    {
        if (habits_.returns_underflows && std::exchange(underflow_is_due_, false))
            return SOAPY_SDR_UNDERFLOW;
        if (radio_->has_failed()) {
            std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
            return 0;
        }
        if (switches_ && !queue_)
            activateStream(stream, 0, 0, 0);
        const size_t taken = queue_->write(buffers, count, static_cast<double>(timeout_us) * 1e-6);
        return taken == 0 && habits_.returns_timeouts ? SOAPY_SDR_TIMEOUT : static_cast<int>(taken);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(std::min(timeout_us, 100L)));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    struct Stream {
        size_t channels = 1;
    };

    bool is_receiver(SoapySDR::Stream* stream) const
    {
        return reinterpret_cast<const Stream*>(stream) == &streams_[SOAPY_SDR_RX];
    }

    bool wait_for_buffer(SoapySDR::Stream* stream, size_t count, double timeout)
    {
        if (!is_receiving_) {
            if (queue_ && !queue_->wait_until_handed_over(timeout))
                return false;
            activateStream(stream, 0, 0, 0);
        }
        const double buffers = std::ceil(static_cast<double>(given_ + count) / habits_.buffer);
        return radio_->clock.wait_until(
            receiving_since_ + buffers * habits_.buffer / radio_->rx.rate, timeout);
    }

    bool has_stages(int direction) const
    {
        return habits_.has_hackrf_stages && direction == SOAPY_SDR_RX;
    }

    Tuning& tuning(int direction) const
    {
        return direction == SOAPY_SDR_TX ? radio_->tx : radio_->rx;
    }

    Habits habits_;
    bool switches_;
    bool is_receiving_ = false;
    /// When it began to receive, and the samples that it has given since.
    double receiving_since_ = 0;
    size_t given_ = 0;
    std::shared_ptr<Radio> radio_;
    bool underflow_is_due_;
    std::array<double, 2> told_frequencies_{};
    std::array<double, 2> told_gains_{};
    std::map<std::string, double> stages_;
    std::array<Stream, 2> streams_;
    std::optional<TransmitQueue> queue_;
};

} // namespace

SoapySDR::Device* make_soapy_device(const SoapySDR::Kwargs& arguments, const Habits& habits)
{
    return new Device(Arguments(arguments), habits);
}

} // namespace virtual_radio
