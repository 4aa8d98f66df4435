// One pass finds the blocks that may hold a click, and only those are copied and sorted.
#include "dsp/click_blanker.h"

#include "kernels/stream.h"
#include "numbers.h"

#include <algorithm>
#include <numeric>

namespace gr::noncoherent {
namespace {

/// A click fills the band, and so lasts a few samples at any rate. Anything longer than a block's
/// share for clicks may be a symbol, or a neighbour that a filter will remove.
constexpr size_t block_len = 128;
constexpr size_t samples_for_each_click = 16;
/// To either side of a sample, for the shape of its pulse.
constexpr size_t pulse_samples = 10;

/// Times the mean power of the block before. Noise passes that in one block of 130.
constexpr float suspect_power = 10;
/// Times the power that all of a block but its share for clicks stay within. Noise passes that and
/// the limit above in one sample of 10 million.
constexpr float click_power = 6;

/// Clicks come in trains. For so many blocks after one, both limits are lower by this factor.
constexpr int wary_blocks = 16;
constexpr float wary_share = 0.45F;

/// Whether the samples around `index` are a pulse too wide for a click, whose spectrum is therefore
/// narrow. With its top cut off, it would fill the band. Powers below `floor` are no part of it.
bool is_in_wide_pulse(const Samples& samples, size_t index, gr_complex dc, float floor)
{
    // A click behind a filter of half the sample rate has four within 10 dB of its peak.
    constexpr float near_peak = 0.1F;
    constexpr ptrdiff_t widest_click = 5;
    const size_t first = index - std::min(index, pulse_samples);
    const size_t count = std::min(index + pulse_samples + 1, samples.size()) - first;
    const float least =
        std::max(near_peak * kernels::spread_about(dc, &samples[first], count).peak, floor);
    return std::count_if(&samples[first], &samples[first] + count, [&](gr_complex sample) {
               return std::norm(sample - dc) > least;
           }) > widest_click;
}

/// Where most of a block's samples lie.
class Bulk
{
public:
    Bulk(const gr_complex* samples, size_t count)
    {
        if (count == 0)
            return;
        dc_ = std::reduce(samples, samples + count) / static_cast<float>(count);
        // A strong click pulls the mean along.
        measure(samples, count);
        gr_complex sum;
        float inside = 0;
        for (size_t n = 0; n < count; ++n) {
            if (!stands_out(samples[n])) {
                sum += samples[n] - dc_;
                ++inside;
            }
        }
        dc_ += sum / inside;
        measure(samples, count);
    }

    gr_complex dc() const { return dc_; }
    bool stands_out(gr_complex sample, float share = 1) const
    {
        return std::norm(sample - dc_) > share * limit_;
    }

private:
    void measure(const gr_complex* samples, size_t count)
    {
        std::array<float, block_len> powers{};
        std::transform(samples, samples + count, powers.begin(),
                       [&](gr_complex sample) { return std::norm(sample - dc_); });
        float* edge = &powers.at(count - 1 - count / samples_for_each_click);
        std::nth_element(powers.data(), edge, powers.data() + count);
        limit_ = click_power * *edge;
    }

    gr_complex dc_;
    float limit_ = -1;
};

} // namespace

bool ClickBlanker::is_calm(const Inputs& samples, size_t count)
{
    bool is_calm = true;
    for (size_t antenna = 0; antenna < samples.size(); ++antenna) {
        const auto [dc, power, wariness, ends_in_pulse] = before_[antenna];
        const auto [sum, energy, peak] = kernels::spread_about(dc, samples[antenna], count);
        latest_[antenna] = {dc + sum / float{block_len}, energy / block_len,
                            std::max(wariness - 1, 0)};
        is_calm &= peak <= (wariness > 0 ? wary_share : 1) * suspect_power * power &&
                   std::isfinite(energy);
    }
    return is_calm;
}

void ClickBlanker::pass(const Inputs& samples, size_t count, const Take& take)
{
    for (size_t done = 0; done < count;) {
        const Inputs first = advanced(samples, done);
        Inputs block = first;
        size_t calm = 0;
        for (; held() == 0 && done + calm + block_len <= count && is_calm(block, block_len);
             calm += block_len) {
            before_.swap(latest_);
            block = advanced(std::move(block), block_len);
        }
        if (calm > 0)
            take(first, calm);

        const size_t old = held();
        const size_t fresh = std::min(count - done - calm, block_len - old % block_len);
        for (size_t antenna = 0; antenna < held_.size(); ++antenna) {
            held_[antenna].resize(old + fresh);
            kernels::copy_finite(block[antenna], fresh, static_cast<float>(largest_sample),
                                 held_[antenna].data() + old);
        }
        done += calm + fresh;
        if (held() == 2 * block_len)
            finish_block(take);
        if (held() <= block_len && is_calm(inputs_at(held_, 0), held()))
            release(held(), take);
        if (released_ == block_len)
            finish_block(take);
    }
}

void ClickBlanker::flush(const Take& take)
{
    while (held() > 0)
        finish_block(take);
    std::fill(before_.begin(), before_.end(), Level());
}

void ClickBlanker::release(size_t end, const Take& take)
{
    if (end > released_)
        take(inputs_at(held_, released_), end - released_);
    released_ = end;
}

void ClickBlanker::finish_block(const Take& take)
{
    const size_t count = std::min(held(), block_len);
    std::array<bool, Modem::max_antennas> ends_in_pulse{};
    for (size_t antenna = 0; antenna < held_.size() && released_ < count; ++antenna)
        ends_in_pulse.at(antenna) = blank(antenna);
    release(count, take);
    is_calm(inputs_at(held_, 0), count);
    before_.swap(latest_);
    for (size_t antenna = 0; antenna < held_.size(); ++antenna) {
        Samples& samples = held_[antenna];
        samples.erase(samples.begin(), samples.begin() + static_cast<ptrdiff_t>(count));
        before_[antenna].ends_in_pulse = ends_in_pulse.at(antenna);
    }
    released_ = 0;
}

bool ClickBlanker::blank(size_t antenna)
{
    gr_complex* samples = held_[antenna].data();
    const size_t count = std::min(held(), block_len);
    const Bulk own(samples, count);
    const Bulk next(samples + count, held() - count);
    Level& before = before_[antenna];
    const auto is_click = [&](gr_complex sample, float share) {
        return own.stands_out(sample, share) && next.stands_out(sample, share) &&
               kernels::spread_about(before.dc, &sample, 1).peak >
                   share * suspect_power * before.power;
    };
    const float share = before.wariness > 0 ? wary_share : 1;
    const float floor = wary_share * suspect_power * before.power;
    const Samples received = held_[antenna];
    for (size_t n = std::max(released_, before.ends_in_pulse ? pulse_samples : 0); n < count; ++n) {
        if (is_click(samples[n], share) && !is_in_wide_pulse(received, n, own.dc(), floor)) {
            before.wariness = is_click(samples[n], 1) ? wary_blocks : before.wariness;
            samples[n] = own.dc();
            ++blanked_;
        }
    }
    return std::norm(received[count - 1] - before.dc) > suspect_power * before.power &&
           is_in_wide_pulse(received, count - 1, own.dc(), floor);
}

bool blank_clicks(gr_complex* samples, size_t count)
{
    ClickBlanker blanker(1);
    gr_complex* next = samples;
    const auto keep = [&](const Inputs& clean, size_t size) {
        next = clean.front() == next ? next + size : std::copy_n(clean.front(), size, next);
    };
    blanker.pass({samples}, count, keep);
    blanker.flush(keep);
    return blanker.blanked() > 0;
}

} // namespace gr::noncoherent
