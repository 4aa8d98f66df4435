// A UHD module for the device arguments "type=virtual_usrp". It opens no socket.
#include "air.h"

#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>
#include <uhd/version.hpp>

#include <algorithm>
#include <condition_variable>
#include <thread>
#include <utility>

namespace {

using namespace virtual_radio;
using Event = uhd::async_metadata_t;

constexpr double master_clock = 32e6;
constexpr size_t packet_samples = 2040;
/// A B200's, in each direction.
constexpr double buffer_samples = 33000;

/// A B200 moves its master clock to suit the rate that is asked for. Its range of rates follows.
class MovingClock
{
public:
    uhd::meta_range_t rates() const { return {hertz_ / 512, hertz_}; }

    double rate_for(double asked)
    {
        constexpr double fastest = 61.44e6;
        if (asked > fastest)
            throw uhd::value_error(
                "Requested sampling rate exceeds maximum tick rate of 61.44 MHz.");
        double decimation = 1;
        while (decimation < 512 && 2 * decimation * asked <= fastest)
            decimation *= 2;
        hertz_ = std::max(decimation * asked, 5e6);
        // Its synthesiser hits whole megahertz, and falls just short of most else.
        if (std::fmod(hertz_, 1e6) != 0)
            hertz_ *= 1 - 3e-9;
        return hertz_ / decimation;
    }

    void reset() { hertz_ = 16e6; }

private:
    double hertz_ = 0;
};

class Events
{
public:
    void report(Event::event_code_t code, double time)
    {
        Event event{};
        event.event_code = code;
        event.has_time_spec = true;
        event.time_spec = time;
        const std::lock_guard lock(mutex_);
        waiting_.push_back(event);
        arrived_.notify_one();
    }

    bool take(Event& event, double timeout)
    {
        std::unique_lock lock(mutex_);
        if (!arrived_.wait_for(lock, std::chrono::duration<double>(timeout),
                               [&] { return !waiting_.empty(); }))
            return false;
        event = waiting_.front();
        waiting_.pop_front();
        return true;
    }

private:
    std::mutex mutex_;
    std::condition_variable arrived_;
    std::deque<Event> waiting_;
};

class Transmitter final : public uhd::tx_streamer
{
public:
    Transmitter(std::shared_ptr<Radio> radio, std::shared_ptr<Events> events, size_t channel_count)
        : radio_(std::move(radio)),
          events_(std::move(events)),
          channel_count_(channel_count),
          capacity_(radio_->arguments.number("buffer", buffer_samples))
    {
    }

    size_t get_num_channels() const override { return channel_count_; }
    size_t get_max_num_samps() const override { return packet_samples; }
    bool recv_async_msg(Event& event, double timeout) override
    {
        return events_->take(event, timeout);
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif

    size_t send(const buffs_type& buffers,
                size_t count,
                const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        if (radio_->has_failed()) {
            radio_->clock.wait_until(radio_->clock.now() + timeout, timeout);
            return 0;
        }
        if (count > 0 && !in_burst_)
            begin_burst(metadata);
        for (size_t sent = 0; sent < count && !late_; sent += packet_samples) {
            const size_t length = std::min(packet_samples, count - sent);
            const bool continues = !metadata.end_of_burst || sent + length < count;
            radio_->promise(next_time_);
            const bool has_room = wait_for_room(length, timeout);
            if (has_room)
                send_packet(buffers, sent, length, continues);
            radio_->withdraw_promise();
            if (!has_room)
                return sent;
        }
        if (metadata.end_of_burst && std::exchange(in_burst_, false) && !late_)
            events_->report(Event::EVENT_CODE_BURST_ACK, next_time_);
        return count;
    }

private:
    bool wait_for_room(size_t count, double timeout)
    {
        while (!held_.empty() && static_cast<double>(held_samples_ + count) > capacity_) {
            if (!radio_->clock.wait_until(held_.front().first, timeout))
                return false;
            held_samples_ -= held_.front().second;
            held_.pop_front();
        }
        return true;
    }

    void send_packet(const buffs_type& buffers, size_t first, size_t count, bool continues)
    {
        if (radio_->clock.now() > next_time_ + radio_->slack ||
            (sent_in_burst_ > 0 && std::exchange(starve_, false)))
            underflow();
        std::vector<const Sample*> samples;
        for (size_t channel = 0; channel < channel_count_; ++channel)
            samples.push_back(static_cast<const Sample*>(buffers[channel]) + first);
        const std::vector<Sample> nothing(is_wiped_ ? count : 0);
        if (is_wiped_)
            samples = {nothing.data()};
        radio_->transmit(samples, count, next_time_, continues, skew_);
        next_time_ += static_cast<double>(count) / radio_->tx.rate;
        sent_in_burst_ += count;
        held_.emplace_back(next_time_, count);
        held_samples_ += count;
    }

    bool is_chosen(const char* fault) const
    {
        return radio_->arguments.number(fault, -1) == bursts_;
    }

    void begin_burst(const uhd::tx_metadata_t& metadata)
    {
        const double now = radio_->clock.now();
        const double start =
            metadata.has_time_spec ? metadata.time_spec.get_real_secs() : std::max(now, next_time_);
        late_ = start < now - radio_->slack || start < next_time_ - 1e-9 || is_chosen("late_burst");
        if (late_)
            events_->report(Event::EVENT_CODE_TIME_ERROR, now);
        else
            next_time_ = start;
        // Without a time, each channel starts when its own data arrives.
        skew_ = metadata.has_time_spec ? 0 : 37;
        starve_ = is_chosen("underflow_burst");
        is_wiped_ = radio_->wipes_burst();
        in_burst_ = true;
        sent_in_burst_ = 0;
        ++bursts_;
    }

    void underflow()
    {
        const std::vector<Sample> gap(777);
        radio_->transmit({gap.data()}, gap.size(), next_time_, true);
        next_time_ = std::max(next_time_, radio_->clock.now() - radio_->slack);
        events_->report(Event::EVENT_CODE_UNDERFLOW, next_time_);
    }

    std::shared_ptr<Radio> radio_;
    std::shared_ptr<Events> events_;
    size_t channel_count_;
    double capacity_;
    /// The packets in its buffer: when each will have left, and its samples.
    std::deque<std::pair<double, size_t>> held_;
    size_t held_samples_ = 0;
    int bursts_ = 0;
    bool in_burst_ = false;
    bool late_ = false;
    bool starve_ = false;
    bool is_wiped_ = false;
    size_t skew_ = 0;
    size_t sent_in_burst_ = 0;
    double next_time_ = 0;
};

class Receiver final : public uhd::rx_streamer
{
public:
    Receiver(std::shared_ptr<Radio> radio, size_t channel_count)
        : radio_(std::move(radio)), channel_count_(channel_count)
    {
    }

    size_t get_num_channels() const override { return channel_count_; }
    size_t get_max_num_samps() const override { return packet_samples; }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, size_t) override {}
#endif

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
            remaining_ = 0;
            return;
        }
        if (command.stream_now && channel_count_ > 1)
            throw uhd::runtime_error("several channels cannot be aligned without a start time");
        radio_->start_receiving(command.stream_now ? radio_->clock.now()
                                                   : command.time_spec.get_real_secs(),
                                buffer_samples);
        remaining_ = command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS
                         ? SIZE_MAX
                         : command.num_samps;
    }

    size_t recv(const buffs_type& buffers,
                size_t count,
                uhd::rx_metadata_t& metadata,
                double timeout,
                bool /*one_packet*/) override
    {
        metadata.reset();
        metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
        std::vector<Sample*> samples;
        for (size_t channel = 0; channel < channel_count_; ++channel)
            samples.push_back(static_cast<Sample*>(buffers[channel]));
        const double deadline = radio_->clock.now() + timeout;
        Radio::Reception reception;
        do {
            if (remaining_ == 0)
                return 0;
            reception = radio_->receive(
                samples, std::min({count, packet_samples, remaining_.load()}), timeout);
        } while (reception.count == 0 && !reception.overflowed && radio_->clock.now() < deadline);

        if (reception.overflowed)
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
        else if (reception.count > 0)
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_NONE;
        metadata.has_time_spec = true;
        metadata.time_spec = reception.time;
        if (remaining_ != SIZE_MAX && remaining_ != 0)
            remaining_ -= reception.count;
        return reception.count;
    }

private:
    std::shared_ptr<Radio> radio_;
    size_t channel_count_;
    std::atomic<size_t> remaining_ = 0;
};

class Device final : public uhd::device
{
public:
    explicit Device(const Arguments& arguments) : radio_(open(arguments))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        add<std::string>("/name", "Virtual USRP");
        add_motherboard();
        for (const char* channel : {"0", "1"}) {
            add_channel("rx", channel, radio_->rx, {"RX2", "TX/RX"});
            add_channel("tx", channel, radio_->tx, {"TX/RX"});
        }
        moving_clock_.reset();
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& arguments) override
    {
        return std::make_shared<Receiver>(radio_, channel_count(arguments));
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& arguments) override
    {
        return std::make_shared<Transmitter>(radio_, events_, channel_count(arguments));
    }

    bool recv_async_msg(Event& event, double timeout) override
    {
        return events_->take(event, timeout);
    }

private:
    static size_t channel_count(const uhd::stream_args_t& arguments)
    {
        if (arguments.cpu_format != "fc32" || arguments.channels.size() > channels)
            throw uhd::value_error("the virtual USRP streams fc32 on one or two channels");
        return std::max<size_t>(arguments.channels.size(), 1);
    }

    template <class T>
    uhd::property<T>& add(const std::string& path, const T& value)
    {
        return _tree->create<T>(path).set(value);
    }

    void add_motherboard()
    {
        using Names = std::vector<std::string>;
        const std::string board = "/mboards/0/";
        add<std::string>(board + "name", "virtual");
        add(board + "tick_rate", master_clock);
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = "virtual";
        add(board + "eeprom", eeprom);
        add(board + "sensors/ref_locked", uhd::sensor_value_t("Ref", true, "locked", "unlocked"));
        for (const char* source : {"clock_source", "time_source"}) {
            add<std::string>(board + source + "/value", "internal");
            add(board + source + "/options", Names{"internal"});
        }
        Clock* clock = &radio_->clock;
        add(board + "time/cmd", uhd::time_spec_t());
        _tree->create<uhd::time_spec_t>(board + "time/now")
            .set_publisher([clock] { return uhd::time_spec_t(clock->now()); })
            .add_coerced_subscriber(
                [clock](const uhd::time_spec_t& time) { clock->set(time.get_real_secs()); });
        _tree->create<uhd::time_spec_t>(board + "time/pps")
            .set_publisher([clock] { return uhd::time_spec_t(std::floor(clock->now())); })
            .add_coerced_subscriber([clock](const uhd::time_spec_t& time) {
                clock->set(time.get_real_secs() - 1 + std::fmod(clock->now() + 1, 1));
            });
        for (const char* side : {"rx", "tx"}) {
            add(board + side + "_subdev_spec", uhd::usrp::subdev_spec_t("A:0 A:1"));
            add<std::string>(board + side + "_codecs/A/name", "virtual");
            _tree->create<int>(board + side + "_codecs/A/gains");
        }
    }

    void add_channel(const std::string& side,
                     const std::string& channel,
                     Tuning& tuning,
                     const std::vector<std::string>& antennas)
    {
        const std::string dsp = "/mboards/0/" + side + "_dsps/" + channel + "/";
        const std::string front = "/mboards/0/dboards/A/" + side + "_frontends/" + channel + "/";
        Tuning* tuned = &tuning;

        MovingClock* b200 = radio_->arguments.text("like") == "b200" ? &moving_clock_ : nullptr;
        _tree->create<uhd::meta_range_t>(dsp + "rate/range").set_publisher([b200] {
            return b200 != nullptr ? b200->rates()
                                   : uhd::meta_range_t(master_clock / 512, master_clock / 2);
        });
        _tree->create<double>(dsp + "rate/value")
            .set_coercer([b200](double rate) {
                if (b200 != nullptr)
                    return b200->rate_for(rate);
                return master_clock / std::clamp(std::round(master_clock / rate), 2.0, 512.0);
            })
            .add_coerced_subscriber([tuned](double rate) { tuned->rate = rate; })
            .set(1e6);

        // UHD tunes the oscillator, and then shifts digitally by what is left.
        const uhd::meta_range_t band(70e6, 6e9);
        add(front + "freq/range", band);
        add(dsp + "freq/range", uhd::meta_range_t(-master_clock / 2, master_clock / 2));
        auto* oscillator = &_tree->create<double>(front + "freq/value")
                                .set_coercer([band](double hertz) { return band.clip(hertz); })
                                .set(1e9);
        add(dsp + "freq/value", 0.0)
            .add_coerced_subscriber(
                [tuned, oscillator, sign = side == "rx" ? 1 : -1](double shift) {
                    tuned->lo_offset = sign * shift;
                    tuned->frequency = oscillator->get() - sign * shift;
                });

        const uhd::meta_range_t gains(0, max_gain, 0.25);
        add(front + "gains/PGA/range", gains);
        _tree->create<double>(front + "gains/PGA/value")
            .set_coercer([gains](double gain) { return gains.clip(gain, true); })
            .add_coerced_subscriber([tuned](double gain) { tuned->gain = gain; })
            .set(0);

        add(front + "antenna/options", antennas);
        add(front + "antenna/value", antennas[0])
            .add_desired_subscriber([antennas](const std::string& name) {
                if (std::count(antennas.begin(), antennas.end(), name) == 0)
                    throw uhd::value_error("no such antenna: " + name);
            });
        add<std::string>(front + "name", "virtual");
        add<std::string>(front + "connection", "IQ");
        add(front + "bandwidth/value", 20e6);
        add(front + "bandwidth/range", uhd::meta_range_t(2e5, 56e6));
        add(front + "sensors/lo_locked", uhd::sensor_value_t("LO", true, "locked", "unlocked"));

        // The motherboard's corrections are named after the daughterboard, which both channels
        // share.
        for (const std::string& root : {"/mboards/0/" + side + "_frontends/A/", front}) {
            if (_tree->exists(root + "dc_offset"))
                continue;
            // A B200 corrects by default, and takes no value.
            if (b200 == nullptr)
                add(root + "dc_offset/value", std::complex<double>());
            _tree->create<bool>(root + "dc_offset/enable")
                .add_coerced_subscriber([tuned](bool on) { tuned->dc_correction = on; })
                .set(b200 != nullptr);
        }
    }

    std::shared_ptr<Radio> radio_;
    MovingClock moving_clock_;
    std::shared_ptr<Events> events_ = std::make_shared<Events>();
};

uhd::device_addrs_t find(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != "virtual_usrp" || hint.get("serial", "virtual") != "virtual")
        return {};
    std::this_thread::sleep_for(std::chrono::duration<double>(hint.cast<double>("opens_in", 0)));
    return {hint};
}

uhd::device::sptr make(const uhd::device_addr_t& address)
{
    std::map<std::string, std::string> values;
    for (const std::string& key : address.keys())
        values[key] = address[key];
    return std::make_shared<Device>(Arguments(values));
}

UHD_STATIC_BLOCK(register_virtual_usrp)
{
    uhd::device::register_device(&find, &make, uhd::device::USRP);
}

} // namespace
