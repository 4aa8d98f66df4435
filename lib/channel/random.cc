// Seeded noise and random events for the simulations.
#include "channel/random.h"

namespace gr::noncoherent {

std::mt19937_64 seeded_engine(uint64_t seed, RandomStream stream)
{
    std::seed_seq words{static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32U),
                        static_cast<uint32_t>(stream)};
    return std::mt19937_64(words);
}

void Gaussian::refill_if_empty()
{
    if (used_ < batch_.size())
        return;
    if (seeder_.is_fresh())
        for (auto& words : state_)
            for (uint32_t& word : words)
                word = static_cast<uint32_t>(seeder_.get()());
    kernels::fill_gaussian(state_, batch_.size(), batch_.data());
    used_ = 0;
}

gr_complex Gaussian::next()
{
    refill_if_empty();
    return batch_[used_++];
}

void Gaussian::add_to(gr_complex* samples, size_t count, float scale)
{
    while (count > 0) {
        refill_if_empty();
        const size_t run = std::min(count, batch_.size() - used_);
        const gr_complex* noise = &batch_[used_];
        for (size_t n = 0; n < run; ++n)
            samples[n] += scale * noise[n];
        used_ += run;
        samples += run;
        count -= run;
    }
}

void RandomEvents::set_mean_interval(double interval)
{
    if (interval != interval_) {
        interval_ = interval;
        draw();
    }
}

bool RandomEvents::strikes()
{
    if (interval_ == 0 || --wait_ >= 0)
        return false;
    draw();
    return true;
}

void RandomEvents::draw()
{
    wait_ = interval_ > 1 ? std::floor(std::log1p(-uniform()) / std::log1p(-1 / interval_)) : 0;
}

} // namespace gr::noncoherent
