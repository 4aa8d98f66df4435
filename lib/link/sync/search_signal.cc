// Filters each index once, however many correlators read it.
#include "link/sync/search_signal.h"

#include "dsp/made_once.h"
#include "dsp/pulse.h"

namespace gr::noncoherent {

SearchSignal::SearchSignal(size_t sps, size_t antennas)
    : sps_(static_cast<int64_t>(sps)),
      filter_(&made_once(sps, [](size_t each) { return dc_blind_filter(each); })),
      antennas_(antennas)
{
}

int64_t SearchSignal::end_for(const SampleBuffer& samples) const
{
    return index_of(samples.end()) - static_cast<int64_t>(2 * pulse_reach);
}

int64_t SearchSignal::samples_for(int64_t index) const
{
    return ((index + static_cast<int64_t>(2 * pulse_reach)) * sps_ + 1) / 2;
}

void SearchSignal::cover(Span indices, const SampleBuffer& samples)
{
    // Groups then lie where vectors load fastest.
    indices.begin &= -int64_t{kernels::lag_group};
    if (indices.begin < covered_.begin || indices.begin >= covered_.end)
        covered_ = {indices.begin, indices.begin};
    const size_t fresh = Span{covered_.end, indices.end}.size();
    if (fresh == 0)
        return;
    // Moving only when most is dead keeps the cost for each index constant, and small.
    const size_t dead = indices.begin - covered_.begin;
    if (4 * dead > 3 * covered_.size()) {
        covered_.begin = indices.begin;
        for (Parts& parts : antennas_)
            for (volk::vector<float>* values : parts.all())
                std::copy_n(values->data() + dead, covered_.size(), values->data());
    }

    const int64_t half_samples = covered_.end * sps_;
    const kernels::FinePosition half = kernels::fine_sample / 2;
    const size_t room = covered_.size() + fresh + kernels::lag_group * kernels::overhang;
    filtered_.resize(std::max(filtered_.size(), fresh + kernels::overhang));
    for (size_t antenna = 0; antenna < antennas_.size(); ++antenna) {
        Parts& parts = antennas_[antenna];
        for (volk::vector<float>* values : parts.all())
            values->resize(std::max(values->size(), room));
        kernels::filter_at(*filter_, samples.at(antenna, half_samples / 2), half_samples % 2 * half,
                           sps_ * half, fresh, filtered_.data());
        const size_t first = covered_.size();
        kernels::to_unit_phasors(filtered_.data(), fresh, &parts.re[first], &parts.im[first],
                                 &parts.powers[first]);
    }
    covered_.end = indices.end;
}

} // namespace gr::noncoherent
