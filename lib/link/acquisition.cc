#include "link/acquisition.h"

#include "link/pulse.h"
#include "link/statistics.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Symbols of one path in a cell of the head.
constexpr size_t head_cell = 16;
static_assert(head_len % head_cell == 0);

/// The preamble's spectrum is taken over sums of this many symbols, at this many frequencies to
/// either side of the rough offset: four times as fine as it resolves, to 0.06 cycles per symbol.
constexpr size_t group_len = 4;
constexpr size_t groups = preamble_len / group_len;
constexpr int side_bins = 16;
constexpr size_t bins = 2 * side_bins + 1;
constexpr double bin_width = two_pi / (4 * preamble_len);

struct Tones {
    std::array<std::array<float, bins>, groups> re;
    std::array<std::array<float, bins>, groups> im;
};

const Tones& tones()
{
    static const Tones table = [] {
        Tones made;
        for (size_t group = 0; group < groups; ++group) {
            for (size_t bin = 0; bin < bins; ++bin) {
                const gr_complex tone = turn((side_bins - static_cast<double>(bin)) * bin_width *
                                             static_cast<double>(group * group_len));
                made.re[group][bin] = tone.real();
                made.im[group][bin] = tone.imag();
            }
        }
        return made;
    }();
    return table;
}

void add_spectrum(const gr_complex* symbols, std::array<float, bins>& spectrum)
{
    const Tones& table = tones();
    std::array<float, bins> re{};
    std::array<float, bins> im{};
    for (size_t group = 0; group < groups; ++group) {
        const gr_complex* first = symbols + group * group_len;
        const gr_complex sum = std::accumulate(first, first + group_len, gr_complex());
        for (size_t bin = 0; bin < bins; ++bin) {
            re[bin] += sum.real() * table.re[group][bin] - sum.imag() * table.im[group][bin];
            im[bin] += sum.real() * table.im[group][bin] + sum.imag() * table.re[group][bin];
        }
    }
    for (size_t bin = 0; bin < bins; ++bin)
        spectrum[bin] += square(re[bin]) + square(im[bin]);
}

/// The share of its energy that a preamble must have in one tone. Noise on one path reaches it
/// at fewer than one place in 10^9; on more paths it varies less.
double least_coherence(size_t paths)
{
    const auto count = static_cast<double>(paths);
    return (1 + 6 / std::sqrt(count) + 15 / count) / preamble_len;
}

} // namespace

Acquisition::Acquisition(size_t sps,
                         size_t tx_antennas,
                         size_t rx_antennas,
                         const kernels::FilterBank& filter)
    : sps_(sps),
      tx_antennas_(tx_antennas),
      filter_(filter),
      blank_head_(head_symbols(Bits(header_len), tx_antennas)),
      decoder_(header_bits),
      received_(rx_antennas, Samples(blank_head_.size() + kernels::overhang)),
      models_(received_),
      wiped_(tx_antennas * rx_antennas)
{
}

Span Acquisition::span(const Candidate& candidate) const
{
    return {candidate.sample - static_cast<int64_t>(pulse_reach * sps_),
            candidate.sample + static_cast<int64_t>((blank_head_.size() + pulse_reach) * sps_)};
}

Acquisition::Outcome Acquisition::acquire(const History& history, const Candidate& candidate)
{
    const Span held = history.held(span(candidate));
    std::vector<double> powers;
    for (size_t antenna = 0; antenna < history.antennas(); ++antenna)
        powers.push_back(power_beside_dc(history.at(antenna, held.begin), held.size(), sps_));
    if (*std::max_element(powers.begin(), powers.end()) <= 0)
        return FalseAlarm{};
    const Sampler sampler(history, filter_, candidate.sample, held, powers);

    // Lateness is measured against the time that the filter really used.
    const auto on_grid = [phases = static_cast<double>(filter_.phases())](double time) {
        return nearest_whole(time * phases) / phases;
    };
    Sync sync{on_grid(candidate.fraction), static_cast<double>(sps_), 0, candidate.frequency};
    read(sampler, sync, preamble_len);
    const auto frequency = preamble_frequency();
    if (!frequency)
        return FalseAlarm{};
    sync.frequency += *frequency;
    sync.time = on_grid(sync.time - preamble_lateness(*frequency) * sync.period);

    read(sampler, sync, head_len);
    const auto parsed = parse_header(decoder_.decode(header_llrs().data(), header_bits));
    if (const auto* fault = std::get_if<HeaderFault>(&parsed))
        return *fault;
    const auto& header = std::get<Header>(parsed);

    // Now the whole head is known, and can train the tracker.
    const Samples head = head_symbols(conv_encode(pack_header(header)), tx_antennas_);
    const CellFitter fitter(head_cell * tx_antennas_, tx_antennas_);
    std::array<Cell, head_len / head_cell> cells;
    fitter.fit(inputs_at(received_, 0), head.data(), cells.size(), cells.data(),
               outputs_at(models_, 0));
    const float noise = typical_noise(cells.data(), cells.size());
    Tracker tracker(sync);
    tracker.learn(cells.data(), head.size(), fitter.cell_len(), noise, wiped_.size() == 1 ? 1 : 0);

    std::vector<float> signals(cells.size());
    std::transform(cells.begin(), cells.end(), signals.begin(),
                   [](const Cell& cell) { return cell.signal; });
    const float power = std::max(median(signals), 0.0F) + noise;
    for (double& rough : powers)
        rough *= power;
    return Burst{
        header,        candidate.sample,      sync.time, std::move(tracker), std::move(powers),
        noise / power, head_dc(sampler, sync)};
}

Samples Acquisition::head_dc(const Sampler& sampler, const Sync& sync)
{
    const size_t count = blank_head_.size();
    const auto to_mean = static_cast<float>(1 / (sampler.scale() * static_cast<double>(count)));
    Samples dc(received_.size());
    for (size_t antenna = 0; antenna < dc.size(); ++antenna) {
        gr_complex* errors = models_[antenna].data();
        std::transform(errors, errors + count, received_[antenna].data(), errors, std::minus<>());
        kernels::mix(errors, count, {0, 0, -to_mean * turn(sync.phase), sync.frequency}, errors);
        dc[antenna] = std::reduce(errors, errors + count, sampler.dc(antenna));
    }
    return dc;
}

void Acquisition::read(const Sampler& sampler, const Sync& sync, size_t count)
{
    // A symbol this strong is an impulse, and counts for nothing. A single live path may hold
    // all the power.
    const auto impulse = static_cast<float>(12 * wiped_.size());
    sampler.read(sync, count * tx_antennas_, outputs_at(received_, 0));
    for (size_t path = 0; path < wiped_.size(); ++path) {
        const gr_complex* symbols = received_[path / tx_antennas_].data();
        for (size_t k = 0, n = path % tx_antennas_; k < count; ++k, n += tx_antennas_)
            wiped_[path][k] =
                std::norm(symbols[n]) < impulse ? symbols[n] * std::conj(blank_head_[n]) : 0;
    }
}

std::optional<double> Acquisition::preamble_frequency() const
{
    std::array<float, bins> spectrum{};
    float energy = 0;
    for (const auto& path : wiped_) {
        add_spectrum(path.data(), spectrum);
        for (size_t k = 0; k < preamble_len; ++k)
            energy += std::norm(path[k]);
    }
    const auto* peak = std::max_element(spectrum.begin() + 1, spectrum.end() - 1);
    const bool coherent = *peak > least_coherence(wiped_.size()) * preamble_len * energy;
    if (!coherent)
        return std::nullopt;
    const double bin = static_cast<double>(peak - spectrum.begin() - side_bins) +
                       parabola_top(peak[-1], peak[0], peak[1]);
    return bin * bin_width / static_cast<double>(tx_antennas_);
}

double Acquisition::preamble_lateness(double frequency) const
{
    // Turning the known symbols is cheaper than reading the received ones again.
    const size_t count = preamble_len * tx_antennas_;
    Samples sent(count + kernels::overhang);
    kernels::mix(blank_head_.data(), count, {0, 0, 1, frequency}, sent.data());
    std::array<Cell, preamble_len / head_cell> cells;
    CellFitter(head_cell * tx_antennas_, tx_antennas_)
        .fit(inputs_at(received_, 0), sent.data(), cells.size(), cells.data());
    return lateness_of(cells.data(), cells.size(), typical_noise(cells.data(), cells.size()))
        .symbols;
}

/// Each path's recent symbols, their modulation taken off, are the reference for its next.
std::array<float, header_len> Acquisition::header_llrs() const
{
    constexpr size_t remembered = 24;
    Samples references(wiped_.size());
    for (size_t path = 0; path < wiped_.size(); ++path)
        references[path] = std::accumulate(wiped_[path].begin() + preamble_len - remembered,
                                           wiped_[path].begin() + preamble_len, gr_complex());

    std::array<float, header_len> llrs{};
    for (size_t first = 0; first < header_len; first += group_len) {
        for (size_t path = 0; path < wiped_.size(); ++path)
            for (size_t k = first; k < first + group_len; ++k)
                llrs[k] -= (wiped_[path][preamble_len + k] * std::conj(references[path])).real();
        for (size_t path = 0; path < wiped_.size(); ++path) {
            gr_complex reference =
                references[path] * (1 - static_cast<float>(group_len) / remembered);
            for (size_t k = first; k < first + group_len; ++k)
                reference -= std::copysign(1.0F, llrs[k]) * wiped_[path][preamble_len + k];
            references[path] = reference;
        }
    }
    return llrs;
}

} // namespace gr::noncoherent
