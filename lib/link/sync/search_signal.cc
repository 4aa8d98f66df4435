// Filters each place once, however many correlators read it.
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
    return place_of(samples.end()) - static_cast<int64_t>(2 * pulse_reach);
}

void SearchSignal::cover(Span places, const SampleBuffer& samples)
{
    // Groups then lie where vectors load fastest.
    places.begin &= -int64_t{kernels::lag_group};
    if (places.begin < covered_.begin || places.begin >= covered_.end)
        covered_ = {places.begin, places.begin};
    const size_t fresh = Span{covered_.end, places.end}.size();
    if (fresh == 0)
        return;
    // Moving only when most is dead keeps the cost for each place constant, and small.
    const size_t dead = places.begin - covered_.begin;
    if (4 * dead > 3 * covered_.size()) {
        covered_.begin = places.begin;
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
    covered_.end = places.end;
}

} // namespace gr::noncoherent
