// Sums the paths at the receive antennas, and adds carrier offset, DC and noise.
#include "channel/fading_filter.h"
#include "checks.h"
#include "kernels/stream.h"
#include "numbers.h"

namespace gr::noncoherent {
namespace {

/// Comes due at the first sample of each period.
class Timer
{
public:
    explicit Timer(size_t delay = 0) : elapsed_(-static_cast<double>(delay)) {}

    bool due(double period)
    {
        const bool now = period > 0 && elapsed_ >= period;
        if (now)
            elapsed_ = elapsed_ == period ? 0 : std::fmod(elapsed_, period);
        ++elapsed_;
        return now;
    }

private:
    double elapsed_;
};

void check_fading(const Fading& fading, size_t rx_antennas)
{
    constexpr double huge = largest_sample;
    checked_range("sps", fading.sps, 1.0, 1e6);
    checked_range("coherence", fading.coherence, 0.0, huge);
    checked_range("cfo", fading.cfo, -fading.sps, fading.sps);
    checked_range("cfo_walk", fading.cfo_walk, 0.0, 1.0);
    checked_range("noise_var", fading.noise_var, 0.0, square(huge));
    if (fading.dc.size() != 1 && fading.dc.size() != rx_antennas)
        refuse("dc must have 1 or {} values, not {}", rx_antennas, fading.dc.size());
    for (const gr_complexd dc : fading.dc)
        checked_range("the size of dc", std::abs(dc), 0.0, huge);
}

auto settings_of_paths(const Fading& fading)
{
    return std::tie(fading.sps, fading.rician_k, fading.doppler, fading.profile,
                    fading.delay_spread);
}

class MimoChannelImpl final : public MimoChannel
{
public:
    MimoChannelImpl(int tx_antennas, int rx_antennas, const Fading& fading, uint64_t seed)
        : tx_antennas_(checked_range("tx_antennas", tx_antennas, 1, Modem::max_antennas)),
          rx_antennas_(checked_range("rx_antennas", rx_antennas, 1, Modem::max_antennas)),
          seed_(seed),
          pairs_(tx_antennas_ * rx_antennas_),
          sent_(tx_antennas_),
          walk_engine_(seed, RandomStream::offset_walk),
          noise_(seed, RandomStream::noise)
    {
        set_settings(fading);
    }

    size_t tx_antennas() const override { return tx_antennas_; }
    size_t rx_antennas() const override { return rx_antennas_; }
    const Fading& settings() const override { return settings_; }
    size_t tap_count() const override { return model_->tap_count; }
    uint64_t seed() const override { return seed_; }
    bool has_run() const override { return has_run_; }

    void set_settings(const Fading& fading) override
    {
        check_fading(fading, rx_antennas_);
        if (!model_ || settings_of_paths(fading) != settings_of_paths(settings_))
            take_up(PathModel(fading));
        settings_ = fading;
        aim_carrier();
    }

    void process(const Inputs& in, size_t count, const Outputs& out, gr_complex* taps) override
    {
        constexpr size_t slice_len = 2048;
        for (size_t done = 0; done < count; done += slice_len) {
            const size_t length = std::min(slice_len, count - done);
            const Outputs heard = advanced(out, done);
            const size_t history = keep(advanced(in, done), length);
            for (gr_complex* antenna : heard)
                std::fill_n(antenna, length, 0);
            for_each_draw(length, [&](size_t first, size_t run) {
                for (size_t rx = 0, pair = 0; rx < rx_antennas_; ++rx)
                    for (size_t tx = 0; tx < tx_antennas_; ++tx, ++pair)
                        pairs_[pair].add_to(
                            *model_, &sent_[tx][history + first], run, heard[rx] + first,
                            taps != nullptr ? taps + (pair * count + done + first) * tap_count()
                                            : nullptr);
            });
            add_faults(heard, length);
            has_run_ = true;
        }
    }

private:
    void take_up(PathModel model)
    {
        const bool is_redrawn = !model_ || model.paths.size() != model_->paths.size();
        model_ = std::move(model);
        if (!has_run_) // a draw starts where its first sample arrives
            redraw_ = Timer(model_->latency);
        if (is_redrawn) {
            path_engine_ = seeded_engine(seed_, RandomStream::paths);
            draw_paths();
        }
        for (FadingFilter& pair : pairs_)
            pair.forget_taps();
    }

    /// Copies the samples behind those that the taps still reach, and returns how many those are.
    size_t keep(const Inputs& in, size_t count)
    {
        const size_t history = tap_count() - 1;
        for (size_t antenna = 0; antenna < tx_antennas_; ++antenna) {
            Samples& sent = sent_[antenna];
            sent.resize(kept_);
            if (kept_ > history)
                sent.erase(sent.begin(), sent.end() - static_cast<ptrdiff_t>(history));
            sent.insert(sent.begin(), history - sent.size(), 0);
            sent.insert(sent.end(), in[antenna], in[antenna] + count);
            sent.resize(history + count + kernels::overhang);
        }
        kept_ = history + count;
        return history;
    }

    /// Calls `use(first, length)` on each run of samples in which the paths are not drawn anew.
    template <class Use>
    void for_each_draw(size_t count, Use use)
    {
        size_t first = 0;
        for (size_t n = 0; n < count; ++n) {
            if (redraw_.due(settings_.coherence * settings_.sps)) {
                use(first, n - first);
                draw_paths();
                first = n;
            }
        }
        use(first, count - first);
    }

    void add_faults(const Outputs& heard, size_t count)
    {
        const auto noise_size = static_cast<float>(std::sqrt(settings_.noise_var));
        const double round_len = static_cast<double>(tx_antennas_) * settings_.sps;
        const auto is_zero = [](gr_complexd dc) { return dc == 0.0; };
        const bool is_clean = noise_size == 0 && carrier_ == 1.0 && step_ == 1.0 &&
                              settings_.cfo_walk == 0 &&
                              std::all_of(settings_.dc.begin(), settings_.dc.end(), is_zero);
        for (size_t n = 0; n < count; ++n) {
            if (round_.due(round_len) && settings_.cfo_walk > 0) {
                walked_ += settings_.cfo_walk * (uniform(walk_engine_.get()) - 0.5);
                aim_carrier();
            }
            if (is_clean)
                continue;
            for (size_t rx = 0; rx < rx_antennas_; ++rx) {
                const gr_complexd dc = settings_.dc[settings_.dc.size() == 1 ? 0 : rx];
                heard[rx][n] = gr_complex(gr_complexd(heard[rx][n]) * carrier_ + dc);
                if (noise_size > 0)
                    heard[rx][n] += noise_size * noise_.next();
            }
            carrier_ *= step_;
        }
    }

    void draw_paths()
    {
        for (FadingFilter& pair : pairs_)
            pair.draw(*model_, path_engine_);
    }

    void aim_carrier()
    {
        step_ = std::polar(1.0, two_pi * (settings_.cfo + walked_) / settings_.sps);
    }

    size_t tx_antennas_;
    size_t rx_antennas_;
    uint64_t seed_;
    bool has_run_ = false;
    Fading settings_;
    std::optional<PathModel> model_;
    /// By receive antenna, then by transmit antenna.
    std::vector<FadingFilter> pairs_;
    /// Each antenna's first `kept_` are its latest samples.
    std::vector<Samples> sent_;
    size_t kept_ = 0;
    std::mt19937_64 path_engine_;
    LazyEngine walk_engine_;
    Gaussian noise_;
    Timer redraw_;
    Timer round_;
    double walked_ = 0;
    gr_complexd carrier_ = 1;
    gr_complexd step_;
};

} // namespace

std::unique_ptr<MimoChannel>
MimoChannel::make(int tx_antennas, int rx_antennas, const Fading& fading, uint64_t seed)
{
    return std::make_unique<MimoChannelImpl>(tx_antennas, rx_antennas, fading, seed);
}

} // namespace gr::noncoherent
