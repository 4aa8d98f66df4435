// Simulates each path's fading, and sums the paths at the receive antennas.
#include "channel/random.h"
#include "checks.h"
#include "numbers.h"

#include <gnuradio/noncoherent/fading.h>
#include <gnuradio/noncoherent/space_time.h>

namespace gr::noncoherent {
namespace {

/// One path. With Doppler it is a sum of rays from evenly spread directions (Clarke's model).
class Path
{
public:
    void draw(std::mt19937_64& engine)
    {
        steady_ = turn(two_pi * uniform(engine));
        const double radius = std::sqrt(-std::log1p(-uniform(engine)));
        frozen_ = turn(two_pi * uniform(engine)) * static_cast<float>(radius);
        ray_seed_ = engine();
        doppler_ = 0;
    }

    /// The gain at this sample; then moves on to the next. `doppler` is in cycles per sample.
    gr_complex next(double doppler, float steady_share, float fading_share)
    {
        return steady_share * steady_ +
               fading_share * (doppler == 0 ? frozen_ : sum_of_rays(doppler));
    }

private:
    static constexpr size_t rays = 32;

    gr_complex sum_of_rays(double doppler)
    {
        if (doppler != doppler_)
            aim(doppler);
        gr_complexd sum;
        for (size_t ray = 0; ray < rays; ++ray) {
            sum += rays_[ray];
            rays_[ray] *= steps_[ray];
        }
        return gr_complex(sum);
    }

    void aim(double doppler)
    {
        std::mt19937_64 engine(ray_seed_);
        for (size_t ray = 0; ray < rays; ++ray) {
            const double direction = pi * (static_cast<double>(ray) + uniform(engine)) / rays;
            const double phase = two_pi * uniform(engine);
            steps_[ray] = std::polar(1.0, two_pi * doppler * std::cos(direction));
            if (doppler_ == 0)
                rays_[ray] = std::polar(1 / std::sqrt(double{rays}), phase);
        }
        doppler_ = doppler;
    }

    gr_complex steady_;
    gr_complex frozen_;
    uint64_t ray_seed_ = 0;
    double doppler_ = 0;
    std::array<gr_complexd, rays> rays_;
    std::array<gr_complexd, rays> steps_;
};

/// Comes due at the first sample of each period.
class Timer
{
public:
    bool due(double period)
    {
        const bool now = period > 0 && elapsed_ >= period;
        elapsed_ = (now ? std::fmod(elapsed_, period) : elapsed_) + 1;
        return now;
    }

private:
    double elapsed_ = 0;
};

class MimoChannelImpl final : public MimoChannel
{
public:
    MimoChannelImpl(int tx_antennas, int rx_antennas, const Fading& fading, uint64_t seed)
        : tx_antennas_(checked_range("tx_antennas", tx_antennas, 1, SpaceTimeModem::max_antennas)),
          rx_antennas_(checked_range("rx_antennas", rx_antennas, 1, SpaceTimeModem::max_antennas)),
          paths_(tx_antennas_ * rx_antennas_),
          path_engine_(seeded_engine(seed, RandomStream::paths)),
          walk_engine_(seeded_engine(seed, RandomStream::offset_walk)),
          noise_(seed, RandomStream::noise)
    {
        set_settings(fading);
        draw_paths();
    }

    size_t tx_antennas() const override { return tx_antennas_; }
    size_t rx_antennas() const override { return rx_antennas_; }
    const Fading& settings() const override { return settings_; }

    void set_settings(const Fading& fading) override
    {
        constexpr double huge = largest_sample;
        checked_range("sps", fading.sps, 1.0, 1e6);
        checked_range("rician_k", fading.rician_k, 0.0, huge);
        checked_range("doppler", fading.doppler, 0.0, 0.5);
        checked_range("coherence", fading.coherence, 0.0, huge);
        checked_range("cfo", fading.cfo, -fading.sps, fading.sps);
        checked_range("cfo_walk", fading.cfo_walk, 0.0, 1.0);
        checked_range("noise_var", fading.noise_var, 0.0, square(huge));
        if (fading.dc.size() != 1 && fading.dc.size() != rx_antennas_)
            refuse("dc must have 1 or {} values, not {}", rx_antennas_, fading.dc.size());
        for (const gr_complexd dc : fading.dc)
            checked_range("the size of dc", std::abs(dc), 0.0, huge);
        settings_ = fading;
        aim_carrier();
    }

    void process(const Inputs& in, size_t count, const Outputs& out) override
    {
        const double doppler = settings_.doppler / settings_.sps;
        const auto steady_share =
            static_cast<float>(std::sqrt(settings_.rician_k / (1 + settings_.rician_k)));
        const auto fading_share = static_cast<float>(std::sqrt(1 / (1 + settings_.rician_k)));
        const auto noise_size = static_cast<float>(std::sqrt(settings_.noise_var));
        for (size_t n = 0; n < count; ++n) {
            if (redraw_.due(settings_.coherence * settings_.sps))
                draw_paths();
            if (round_.due(static_cast<double>(tx_antennas_) * settings_.sps) &&
                settings_.cfo_walk > 0) {
                walked_ += settings_.cfo_walk * (uniform(walk_engine_) - 0.5);
                aim_carrier();
            }
            auto path = paths_.begin();
            for (size_t rx = 0; rx < rx_antennas_; ++rx) {
                gr_complex sum;
                for (const gr_complex* antenna : in)
                    sum += (path++)->next(doppler, steady_share, fading_share) * antenna[n];
                const gr_complexd dc = settings_.dc[settings_.dc.size() == 1 ? 0 : rx];
                out[rx][n] =
                    gr_complex(gr_complexd(sum) * carrier_ + dc) + noise_size * noise_.next();
            }
            carrier_ *= step_;
        }
    }

private:
    void draw_paths()
    {
        for (Path& path : paths_)
            path.draw(path_engine_);
    }

    void aim_carrier()
    {
        step_ = std::polar(1.0, two_pi * (settings_.cfo + walked_) / settings_.sps);
    }

    size_t tx_antennas_;
    size_t rx_antennas_;
    Fading settings_;
    std::vector<Path> paths_;
    std::mt19937_64 path_engine_;
    std::mt19937_64 walk_engine_;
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
