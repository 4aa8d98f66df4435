// Filters each place once, however many correlators read it.
#include "link/sync/search_signal.h"

#include "dsp/pulse.h"
#include "kernels/correlator.h"

namespace gr::noncoherent {

SearchSignal::SearchSignal(size_t sps, size_t antennas)
    : sps_(static_cast<int64_t>(sps)),
      filter_(dc_blind_filter(sps)),
      directions_(antennas),
      powers_(antennas)
{
}

int64_t SearchSignal::end_for(const SampleBuffer& samples) const
{
    return place_of(samples.end()) - static_cast<int64_t>(2 * pulse_reach);
}

void SearchSignal::cover(Span places, const SampleBuffer& samples)
{
    if (places.begin < covered_.begin || places.begin >= covered_.end)
        covered_ = {places.begin, places.begin};
    const size_t fresh = Span{covered_.end, places.end}.size();
    if (fresh == 0)
        return;
    // Moving only when half is dead keeps the cost for each place constant.
    const size_t dead = places.begin - covered_.begin;
    if (2 * dead > covered_.size()) {
        covered_.begin = places.begin;
        for (Samples& directions : directions_)
            std::copy_n(&directions[dead], covered_.size(), directions.data());
        for (std::vector<float>& powers : powers_)
            std::copy_n(&powers[dead], covered_.size(), powers.data());
    }

    const int64_t half_samples = covered_.end * sps_;
    const kernels::FinePosition half = kernels::fine_sample / 2;
    const size_t room = covered_.size() + fresh + kernels::lag_group * kernels::overhang;
    for (size_t antenna = 0; antenna < directions_.size(); ++antenna) {
        Samples& directions = directions_[antenna];
        directions.resize(std::max(directions.size(), room));
        powers_[antenna].resize(directions.size());
        gr_complex* out = &directions[covered_.size()];
        kernels::filter_at(filter_, samples.at(antenna, half_samples / 2), half_samples % 2 * half,
                           sps_ * half, fresh, out);
        kernels::to_directions(out, fresh, &powers_[antenna][covered_.size()]);
    }
    covered_.end = places.end;
}

} // namespace gr::noncoherent
