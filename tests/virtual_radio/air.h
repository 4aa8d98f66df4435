// What the virtual USRP and the virtual Soapy radio share: a clock, the air, and the analogue
// parts. docs/radios.md lists their device arguments.
#pragma once

#include "ether.h"
#include "path.h"

#include <atomic>
#include <chrono>
#include <deque>
#include <fstream>
#include <limits>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace virtual_radio {

constexpr double max_gain = 60;

class Arguments
{
public:
    explicit Arguments(std::map<std::string, std::string> values) : values_(std::move(values)) {}

    std::string text(const std::string& key) const
    {
        return values_.count(key) > 0 ? values_.at(key) : "";
    }
    double number(const std::string& key, double fallback) const
    {
        return text(key).empty() ? fallback : std::stod(text(key));
    }

private:
    std::map<std::string, std::string> values_;
};

/// Seconds, advancing in real time.
class Clock
{
public:
    double now() const { return host() + offset_; }
    void set(double seconds) { offset_ = seconds - host(); }
    double to_host(double seconds) const { return seconds - offset_; }
    /// False if that lies more than `timeout` ahead, after waiting so long.
    bool wait_until(double seconds, double timeout) const;

private:
    static double host();

    std::atomic<double> offset_ = -host();
};

/// The settings of one direction. They apply to both channels.
struct Tuning {
    std::atomic<double> rate = 1e6;
    std::atomic<double> frequency = 0;
    std::atomic<double> lo_offset = 0;
    std::atomic<double> gain = 0;
    std::atomic<bool> dc_correction = false;
    /// Of the analogue filter. All noise within it folds into the samples.
    std::atomic<double> bandwidth = 0;
};

/// A run of samples on its way.
struct Piece {
    struct Label {
        uint64_t length;
        double frequency;
        /// Device time of the first sample.
        double start;
        /// The next piece follows with no gap.
        uint64_t continues;
    } label;
    std::vector<Frame> frames;
};

/// Carries pieces in order: in memory, or through the file `path` to another process.
class Air
{
public:
    explicit Air(std::string path) : path_(std::move(path)) {}

    void put(Piece piece);
    std::optional<Piece> take();

private:
    std::string path_;
    std::mutex mutex_;
    std::deque<Piece> waiting_;
    std::ofstream writer_;
    std::streamoff read_up_to_ = 0;
};

/// One device. Its transmitter reaches its own receiver, unless the air is a file.
/// On an ether it reaches every receiver that is tuned to it.
class Radio
{
public:
    Radio(const Arguments& given, bool is_always_half_duplex);

    /// Clips, amplifies, and puts on the air. Channel 1 is `skew` samples late.
    void transmit(const std::vector<const Sample*>& buffers,
                  size_t count,
                  double start,
                  bool continues,
                  size_t skew = 0);

    /// Samples for this time are being handed over. Its own receiver waits for them.
    void promise(double start) { promised_ = start; }
    void withdraw_promise() { promised_ = never; }

    /// What it has handed to an ether for this time and later never leaves.
    void stop_transmitting(double time);
    /// Whether the next burst is one of those that are wiped out on their way.
    bool wipes_burst() { return std::bernoulli_distribution(wiped_share_)(wiping_); }

    bool is_on_ether() const { return ether_.has_value(); }

    struct Reception {
        size_t count = 0;
        double time = 0;
        bool overflowed = false;
    };
    /// It holds `buffer` samples that have not been read, and then overflows.
    void start_receiving(double time, double buffer);
    /// Waits for the clock, as a converter would.
    Reception receive(const std::vector<Sample*>& buffers, size_t count, double timeout);

    /// As if its cable had been pulled: it neither takes nor gives samples.
    bool has_failed() const { return clock.to_host(clock.now()) > fails_at_; }

    const Arguments arguments;
    /// How far a busy host may fall behind before it counts. Real radios allow nothing.
    const double slack;
    /// Whether it is deaf while it sends, and for `switch_time` before and after.
    const bool is_half_duplex;
    const double switch_time;
    Clock clock;
    Tuning tx;
    Tuning rx;

private:
    static constexpr double never = std::numeric_limits<double>::infinity();

    /// Seconds of samples that have not been read.
    double lag() const
    {
        return clock.now() - rx_start_ - static_cast<double>(received_) / rx.rate;
    }
    /// The samples that an overflow takes now, if one does.
    uint64_t due_overflow();
    /// Far faster than the samples come, or one overflow would cause the next.
    void skip(uint64_t count);
    /// Gives the path up to `count` samples of the air.
    void listen(size_t count);
    std::vector<Frame> from_ether(size_t count) const;
    bool fetch();
    Frame next_on_air();
    /// In decibels, at this time since it was opened.
    double path_loss(double seconds) const;
    Frame convert(const Frame& arriving, Sample dc);

    Air air_;
    std::optional<Ether> ether_;
    Path path_;
    std::atomic<double> promised_ = never;
    Piece playing_{};
    size_t played_ = 0;
    double last_heard_ = 0;
    double rx_start_ = 0;
    double rx_buffer_ = 0;
    /// Seconds that the receiver is behind only because it has waited for its transmitter.
    double excused_ = 0;
    double fails_at_;
    /// Samples of the air that have passed, and those that the converter has made of them.
    uint64_t received_ = 0;
    uint64_t converted_ = 0;
    /// Samples that were on the air.
    uint64_t heard_ = 0;
    bool overflow_is_due_;
    double carrier_phase_ = 0;
    std::mt19937_64 engine_;
    std::mt19937 wiping_;
    double wiped_share_;

    /// Worked out once for each call of `receive`.
    struct Levels {
        float signal;
        float noise;
        float dc;
        double cfo;
    } levels_{};
};

/// Opening one device twice in a process gives the same radio.
std::shared_ptr<Radio> open(const Arguments& arguments, bool is_always_half_duplex = false);

} // namespace virtual_radio
