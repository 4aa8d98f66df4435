// The virtual radios' clock, air and converters.
#include "air.h"

#include <algorithm>
#include <thread>

namespace virtual_radio {
namespace {

constexpr double two_pi = 6.283185307179586;

/// From each transmit channel to each receive channel.
const std::array<Frame, channels> paths{{{std::polar(1.0F, 1.0F), std::polar(0.5F, -2.0F)},
                                         {std::polar(0.4F, 2.5F), std::polar(0.9F, 0.3F)}}};

float amplitude(double decibels) { return static_cast<float>(std::pow(10, decibels / 20)); }

Sample to_16_bits(Sample sample)
{
    const auto level = [](float part) {
        const float scaled = std::clamp(part, -1.0F, 1.0F) * 32767;
        return static_cast<float>(static_cast<int>(scaled + std::copysign(0.5F, scaled))) / 32767;
    };
    return {level(sample.real()), level(sample.imag())};
}

/// The quantiles of a Gaussian, with a variance of 1. Picking from them is several times faster
/// than drawing each number.
const std::array<float, 1 << 12> gaussians = [] {
    std::array<float, 1 << 12> table{};
    double x = 0;
    for (size_t n = 0; n < table.size() / 2; ++n) {
        while (std::erf(x / std::sqrt(2)) * table.size() < 2 * n + 1)
            x += 1e-4;
        table[2 * n + 1] = -(table[2 * n] = static_cast<float>(x));
    }
    return table;
}();

} // namespace

double Clock::host()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

bool Clock::wait_until(double seconds, double timeout) const
{
    const double wait = seconds - now();
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(wait, timeout)));
    return wait <= timeout;
}

void Air::put(Piece piece)
{
    const std::lock_guard lock(mutex_);
    if (path_.empty()) {
        constexpr size_t most_unheard = 40000;
        if (waiting_.size() < most_unheard)
            waiting_.push_back(std::move(piece));
        return;
    }
    if (!writer_.is_open())
        writer_.open(path_, std::ios::binary | std::ios::app);
    writer_.write(reinterpret_cast<const char*>(&piece.label), sizeof piece.label);
    writer_.write(reinterpret_cast<const char*>(piece.frames.data()),
                  piece.frames.size() * sizeof(Frame));
    writer_.flush();
}

std::optional<Piece> Air::take()
{
    const std::lock_guard lock(mutex_);
    Piece piece{};
    if (path_.empty()) {
        if (waiting_.empty())
            return std::nullopt;
        piece = std::move(waiting_.front());
        waiting_.pop_front();
        return piece;
    }
    std::ifstream reader(path_, std::ios::binary);
    if (!reader.seekg(read_up_to_).read(reinterpret_cast<char*>(&piece.label), sizeof piece.label))
        return std::nullopt;
    piece.frames.resize(piece.label.length);
    if (!reader.read(reinterpret_cast<char*>(piece.frames.data()),
                     piece.frames.size() * sizeof(Frame)))
        return std::nullopt;
    read_up_to_ = reader.tellg();
    piece.label.start = 0; // another device's clock means nothing here
    return piece;
}

Radio::Radio(const Arguments& given, bool is_always_half_duplex)
    : arguments(given),
      slack(given.number("slack", given.text("ether").empty() ? 2 : 0)),
      is_half_duplex(is_always_half_duplex || given.text("duplex") == "half"),
      switch_time(given.number("switch", 0.005)),
      air_(given.text("air")),
      path_(given.number("delay", 23.4), given.number("ppm", 20)),
      fails_at_(clock.to_host(0) + given.number("fails_after", never)),
      overflow_is_due_(!given.text("overflow_at").empty()),
      engine_(static_cast<unsigned>(given.number("seed", 1))),
      wiping_(static_cast<unsigned>(given.number("seed", 1))),
      wiped_share_(given.number("wipe", 0))
{
    if (given.text("duplex") == "half" && given.text("ether").empty())
        throw std::runtime_error("duplex=half needs an ether");
    if (!given.text("ether").empty())
        ether_.emplace(given.text("ether"));
}

void Radio::transmit(const std::vector<const Sample*>& buffers,
                     size_t count,
                     double start,
                     bool continues,
                     size_t skew)
{
    Piece piece{{count, tx.frequency, start, continues ? 1U : 0U}, std::vector<Frame>(count)};
    const float gain = amplitude(tx.gain - max_gain / 2);
    for (size_t channel = 0; channel < buffers.size(); ++channel)
        for (size_t n = channel * skew; n < count; ++n)
            piece.frames[n][channel] = gain * to_16_bits(buffers[channel][n - channel * skew]);
    if (ether_)
        ether_->put(std::llround(clock.to_host(start) * tx.rate), piece.frames, tx.frequency);
    else
        air_.put(std::move(piece));
}

void Radio::stop_transmitting(double time)
{
    if (ether_)
        ether_->cut(std::llround(clock.to_host(time) * tx.rate));
}

void Radio::start_receiving(double time, double buffer)
{
    rx_buffer_ = arguments.number("rx_buffer", buffer);
    excused_ = 0;
    rx_start_ = time;
    received_ = converted_ = 0;
}

Radio::Reception Radio::receive(const std::vector<Sample*>& buffers, size_t count, double timeout)
{
    Reception reception{0, rx_start_ + static_cast<double>(converted_) / rx.rate};
    const double due = rx_start_ + static_cast<double>(received_ + count) / rx.rate;
    if (!clock.wait_until(has_failed() ? never : due, timeout))
        return reception;

    const double gain = rx.gain - max_gain / 2;
    const double folded_db = 10 * std::log10(std::max(rx.bandwidth / rx.rate, 1.0));
    const bool dc_is_in_band = std::abs(rx.lo_offset) < rx.rate / 2;
    levels_ = {amplitude(gain - path_loss(due)),
               amplitude(gain + arguments.number("noise", -50) - 3.0103 + folded_db),
               dc_is_in_band ? amplitude(arguments.number("dc", -20) - (rx.dc_correction ? 40 : 0))
                             : 0,
               arguments.number("cfo", 2000)};
    if (const uint64_t lost = due_overflow(); lost > 0) {
        skip(lost);
        converted_ += lost;
        reception.overflowed = true;
        return reception;
    }

    if (path_.ready() < count)
        listen(count - path_.ready());
    const double lo_cycles = rx.lo_offset / rx.rate;
    const auto turn = std::polar(1.0, two_pi * lo_cycles);
    auto dc = std::polar<double>(
        levels_.dc, two_pi * std::fmod(lo_cycles * static_cast<double>(converted_), 1) + 0.7);
    for (; reception.count < count && path_.ready() > 0;
         ++reception.count, ++converted_, dc *= turn) {
        const Frame frame = convert(path_.take(), Sample(dc));
        for (size_t channel = 0; channel < buffers.size(); ++channel)
            buffers[channel][reception.count] = frame[channel];
    }
    return reception;
}

uint64_t Radio::due_overflow()
{
    if (overflow_is_due_ && static_cast<double>(heard_) >= arguments.number("overflow_at", 0)) {
        overflow_is_due_ = false;
        return static_cast<uint64_t>(arguments.number("overflow_len", 5000));
    }
    const double behind = lag();
    excused_ = std::clamp(behind, 0.0, excused_);
    const double unread = (behind - excused_ - slack) * rx.rate;
    return unread > rx_buffer_ ? static_cast<uint64_t>(unread) : 0;
}

void Radio::skip(uint64_t count)
{
    const uint64_t end = received_ + count;
    while (!ether_ && received_ < end && (played_ < playing_.frames.size() || fetch())) {
        if (played_ == 0)
            received_ = static_cast<uint64_t>(
                std::clamp<double>((playing_.label.start - rx_start_) * rx.rate, received_, end));
        const uint64_t lost = std::min<uint64_t>(end - received_, playing_.frames.size() - played_);
        played_ += lost;
        heard_ += lost;
        received_ += lost;
    }
    received_ = end;
}

void Radio::listen(size_t count)
{
    if (ether_) {
        path_.put(from_ether(count));
        received_ += count;
        return;
    }
    const bool is_awaited =
        promised_ < rx_start_ + static_cast<double>(received_ + count) / rx.rate;
    if (played_ == playing_.frames.size() && !fetch()) {
        // A transmitter that is only slow must neither delay its burst nor break it.
        constexpr double patience = 1;
        if (is_awaited || (playing_.label.continues != 0 && clock.now() < last_heard_ + patience)) {
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
            excused_ = std::max(lag(), 0.0);
            return;
        }
    } else {
        count = std::min(count, playing_.frames.size() - played_);
    }
    const bool silent = played_ == playing_.frames.size();
    std::vector<Frame> frames(count);
    for (size_t n = 0; n < count; ++n, ++received_)
        frames[n] = silent ? Frame{} : next_on_air();
    path_.put(frames);
}

std::vector<Frame> Radio::from_ether(size_t count) const
{
    const double rate = rx.rate;
    const int64_t first =
        std::llround(clock.to_host(rx_start_) * rate) + static_cast<int64_t>(received_);
    std::vector<Frame> sum(count);
    for (const auto& [frequency, frames] : ether_->listen(first, count)) {
        const double mistuning = frequency - rx.frequency;
        if (std::abs(mistuning) >= rate / 2)
            continue;
        const double cycles = (mistuning + levels_.cfo) / rate;
        const auto turn = std::polar(1.0, two_pi * cycles);
        auto carrier =
            std::polar(1.0, two_pi * std::fmod(cycles * static_cast<double>(received_), 1));
        for (size_t n = 0; n < count; ++n, carrier *= turn)
            for (size_t channel = 0; channel < channels; ++channel)
                sum[n][channel] += frames[n][channel] * Sample(carrier);
    }
    const auto switching = std::llround(switch_time * rate);
    constexpr size_t step = 64;
    for (size_t n = 0; is_half_duplex && n < count; n += step) {
        const int64_t index = first + static_cast<int64_t>(n);
        const int64_t last = index + static_cast<int64_t>(step);
        if (ether_->is_sending(index - switching) || ether_->is_sending(index) ||
            ether_->is_sending(last) || ether_->is_sending(last + switching))
            std::fill_n(&sum[n], std::min(step, count - n), Frame{});
    }
    return sum;
}

double Radio::path_loss(double seconds) const
{
    const double first = arguments.number("loss", 20);
    const double there_and_back = std::fmod(seconds / arguments.number("loss_seconds", 60), 2);
    return first +
           (arguments.number("loss_to", first) - first) * (1 - std::abs(1 - there_and_back));
}

bool Radio::fetch()
{
    auto next = air_.take();
    if (next) {
        // Or a rounding of its time would put a sample of silence into the burst.
        if (playing_.label.continues != 0)
            next->label.start = std::min(next->label.start, playing_.label.start);
        playing_ = std::move(*next);
        played_ = 0;
        last_heard_ = clock.now();
    }
    return next.has_value();
}

Frame Radio::next_on_air()
{
    while (played_ == playing_.frames.size())
        if (!fetch())
            return {};
    if (played_ == 0 &&
        rx_start_ + static_cast<double>(received_ + 1) / rx.rate < playing_.label.start)
        return {};
    ++heard_;
    const double mistuning = playing_.label.frequency - rx.frequency;
    carrier_phase_ =
        std::fmod(carrier_phase_ + two_pi * (mistuning + levels_.cfo) / rx.rate, two_pi);
    const Sample carrier = std::polar(std::abs(mistuning) < rx.rate / 2 ? 1.0F : 0.0F,
                                      static_cast<float>(carrier_phase_));
    const Frame& sent = playing_.frames[played_++];
    return {sent[0] * carrier, sent[1] * carrier};
}

Frame Radio::convert(const Frame& arriving, Sample dc)
{
    uint64_t dice = engine_();
    Frame frame;
    for (size_t channel = 0; channel < channels; ++channel) {
        const Sample signal = paths[channel][0] * arriving[0] + paths[channel][1] * arriving[1];
        const Sample noise{gaussians[dice % gaussians.size()],
                           gaussians[(dice >> 16) % gaussians.size()]};
        dice >>= 32;
        frame[channel] =
            to_16_bits(levels_.signal * signal + levels_.noise * noise + (channel == 0 ? dc : -dc));
    }
    return frame;
}

std::shared_ptr<Radio> open(const Arguments& arguments, bool is_always_half_duplex)
{
    static std::mutex mutex;
    static std::map<std::string, std::weak_ptr<Radio>> radios;
    const std::lock_guard lock(mutex);
    auto& known = radios[arguments.text("air") + arguments.text("ether")];
    auto radio = known.lock();
    if (!radio)
        known = radio = std::make_shared<Radio>(arguments, is_always_half_duplex);
    return radio;
}

} // namespace virtual_radio
