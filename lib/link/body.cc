#include "link/body.h"

#include "link/statistics.h"

#include <numeric>

namespace gr::noncoherent {
namespace {

/// Symbols between corrections. In 512 a clock 100 ppm off moves by 5% of a symbol, which is more
/// than dense constellations bear.
size_t stretch_symbols(const Modem& modem)
{
    const size_t bits_per_symbol = divide_up(modem.bits_per_block(), modem.block_len());
    return size_t{512} >> (std::clamp<size_t>(bits_per_symbol, 2, 6) - 2);
}

/// A differential modem's blocks, and single samples, are too short to fit a gain to, so their
/// cells span several.
size_t blocks_in_cell(const Modem& modem)
{
    constexpr size_t least_per_path = 16;
    return modem.reference_len() == 0 && modem.block_len() > 1
               ? 1
               : divide_up(least_per_path * modem.tx_antennas(), modem.block_len());
}

/// The median of the values around one: it follows fading, but not a spoiled cell.
float local_median(const std::vector<float>& values, size_t middle, std::vector<float>& scratch)
{
    constexpr size_t reach = 3;
    scratch.assign(&values[middle - std::min(middle, reach)],
                   values.data() + std::min(values.size(), middle + reach + 1));
    return std::max(median(scratch), 0.0F);
}

} // namespace

Body::Body(const Modem& modem, size_t rx_antennas)
    : modem_(modem),
      blocks_per_cell_(blocks_in_cell(modem)),
      fitter_(blocks_per_cell_ * modem.block_len(), modem.tx_antennas()),
      symmetry_(modem.tx_antennas() * rx_antennas == 1 ? modem.phase_symmetry() : 0),
      received_(rx_antennas),
      unflipped_(rx_antennas),
      sent_(modem.tx_antennas())
{
}

void Body::read(const Burst& burst, const Sampler& sampler)
{
    const size_t cell_len = fitter_.cell_len();
    blocks_ = body_blocks(burst.header, modem_);
    tracker_ = burst.tracker;
    bits_.resize(blocks_ * modem_.bits_per_block());
    cells_.resize(divide_up(blocks_, blocks_per_cell_));
    stretches_.clear();
    refined_dc_ = 0;
    head_noise_ = burst.noise;
    for (auto* side : {&received_, &unflipped_, &sent_})
        for (Samples& antenna : *side)
            antenna.resize(std::max(cells_.size() * cell_len, modem_.reference_len()) +
                           kernels::overhang);

    if (modem_.reference_len() > 0) {
        sampler.read(tracker_.sync(), modem_.reference_len(), outputs_at(received_, 0));
        tracker_.skip(modem_.reference_len());
    }
    reception_start_ = modem_.begin_reception(inputs_at(received_, 0));
    Memory receiving = reception_start_;
    Memory sending = begin_modulating();

    const size_t stretch_blocks =
        std::max<size_t>(stretch_symbols(modem_) / cell_len, 1) * blocks_per_cell_;
    for (size_t block = 0; block < blocks_; block += stretch_blocks) {
        const size_t blocks = std::min(stretch_blocks, blocks_ - block);
        const Stretch stretch{block * modem_.block_len(), blocks * modem_.block_len(),
                              tracker_.sync()};
        sampler.read(stretch.sync, stretch.count, outputs_at(received_, stretch.first));
        if (const size_t filled = stretch.count % cell_len; filled > 0)
            for (auto* side : {&received_, &sent_})
                for (Samples& antenna : *side)
                    std::fill_n(&antenna[stretch.first + stretch.count], cell_len - filled, 0);
        modem_.demodulate(for_modem(block, blocks), blocks, &bits_[block * modem_.bits_per_block()],
                          receiving);
        modulate(block, blocks, sending);

        Cell* cells = &cells_[block / blocks_per_cell_];
        fitter_.fit(inputs_at(received_, stretch.first), &sent_[0][stretch.first],
                    divide_up(blocks, blocks_per_cell_), cells);
        tracker_.learn(cells, stretch.count, cell_len, head_noise_, symmetry_);
        stretches_.push_back(stretch);
    }
}

Inputs Body::for_modem(size_t first_block, size_t blocks)
{
    for (size_t antenna = 0; antenna < received_.size(); ++antenna)
        flip_signs(modem_, first_block, blocks,
                   &received_[antenna][first_block * modem_.block_len()],
                   unflipped_[antenna].data());
    return inputs_at(unflipped_, 0);
}

Memory Body::begin_modulating()
{
    auto reference = silence(modem_.tx_antennas(), modem_.reference_len());
    return modem_.begin_transmission(outputs_at(reference, 0));
}

void Body::modulate(size_t first_block, size_t blocks, Memory& memory)
{
    const Outputs antennas = outputs_at(sent_, first_block * modem_.block_len());
    modem_.modulate(&bits_[first_block * modem_.bits_per_block()], blocks, antennas, memory);
    sum_into_first(antennas, blocks * modem_.block_len());
    flip_signs(modem_, first_block, blocks, antennas[0], antennas[0]);
}

void Body::assume(Bits bits)
{
    bits_ = std::move(bits);
    Memory memory = begin_modulating();
    modulate(0, blocks_, memory);
    fitter_.fit(inputs_at(received_, 0), sent_[0].data(), cells_.size(), cells_.data());
}

void Body::decide_again()
{
    Bits bits(bits_.size());
    Memory memory = reception_start_;
    modem_.demodulate(for_modem(0, blocks_), blocks_, bits.data(), memory);
    assume(std::move(bits));
}

void Body::refine_dc()
{
    const size_t count = blocks_ * modem_.block_len();
    const float noise = typical_noise(cells_.data(), cells_.size());
    auto models = silence(received_.size(), received_[0].size());
    fitter_.fit(inputs_at(received_, 0), sent_[0].data(), cells_.size(), cells_.data(),
                outputs_at(models, 0));

    const Samples ones(stretches_.front().count + kernels::overhang, 1);
    Samples carrier(count + kernels::overhang);
    for (const Stretch& stretch : stretches_)
        kernels::mix(ones.data(), stretch.count,
                     {0, 0, turn(stretch.sync.phase), stretch.sync.frequency},
                     &carrier[stretch.first]);
    for (size_t antenna = 0; antenna < received_.size(); ++antenna) {
        Samples& symbols = received_[antenna];
        Samples& errors = models[antenna];
        for (size_t n = 0; n < count; ++n)
            errors[n] = (symbols[n] - errors[n]) * carrier[n];
        const DcProfile profile = fit_dc(errors.data(), count, 1, noise);
        if (antenna == 0)
            refined_dc_ += mean_dc(profile);
        for (const DcPiece& piece : profile)
            for (size_t n = piece.begin; n < piece.end; ++n)
                symbols[n] -= (piece.offset + piece.slope * static_cast<float>(n - piece.begin)) *
                              std::conj(carrier[n]);
    }
    fitter_.fit(inputs_at(received_, 0), sent_[0].data(), cells_.size(), cells_.data());
}

std::vector<ChannelKnowledge> Body::knowledge() const
{
    const float typical = typical_noise(cells_.data(), cells_.size());
    // Three standard errors of a cell's own estimate.
    const float spoiled = typical * (1 + 3 / std::sqrt(static_cast<float>(fitter_.cell_len())));
    std::vector<ChannelKnowledge> of_cells(cells_.size());
    // The power in a cell of QAM changes with its data, but the gain does not.
    const bool one_gain = symmetry_ > 0 && modem_.reference_len() == 0;
    const auto symbols = static_cast<float>(fitter_.cell_len());
    std::vector<float> powers(cells_.size());
    std::transform(cells_.begin(), cells_.end(), powers.begin(), [&](const Cell& cell) {
        return one_gain ? std::norm(cell.gain) - cell.noise / symbols : cell.signal;
    });
    std::vector<float> scratch;
    for (size_t i = 0; i < cells_.size(); ++i) {
        const float signal = local_median(powers, i, scratch);
        // One wrong differential decision makes the rest of its cell look like noise.
        const float excuse = modem_.reference_len() > 0 ? 2 * signal : 0;
        of_cells[i].noise_var = cells_[i].noise > spoiled + excuse ? cells_[i].noise : typical;
        of_cells[i].amplitude = std::sqrt(signal);
    }
    if (one_gain)
        add_phases(of_cells);

    std::vector<ChannelKnowledge> of_blocks(blocks_);
    for (size_t block = 0; block < blocks_; ++block)
        of_blocks[block] = of_cells[block / blocks_per_cell_];
    return of_blocks;
}

void Body::add_phases(std::vector<ChannelKnowledge>& of_cells) const
{
    // No track is trusted to better than this, in radians squared.
    constexpr double least_variance = 1e-4;
    const auto phases = tracker_.carrier().smoothed();
    auto phase = phases.end() - static_cast<ptrdiff_t>(of_cells.size());
    auto known = of_cells.begin();
    const size_t cell_len = fitter_.cell_len();
    for (const Stretch& stretch : stretches_) {
        for (size_t first = 0; first < stretch.count; first += cell_len, ++phase, ++known) {
            const double removed = stretch.sync.after(cell_middle(first, cell_len)).phase;
            known->phase = turn(phase->mean - removed) /
                           static_cast<float>(std::max(least_variance, phase->variance));
        }
    }
}

std::vector<float> Body::llrs()
{
    std::vector<float> llrs(bits_.size());
    Memory memory = reception_start_;
    modem_.soft_demodulate(for_modem(0, blocks_), blocks_, knowledge().data(), llrs.data(), memory);
    return llrs;
}

bool Body::hopeless() const
{
    // Decisions on noise fit no better than this. Those of a differential modem may not either.
    const auto buried = [&](const Cell& cell) {
        return cell.noise > std::max(3 * head_noise_, 0.4F * cell.signal) || cell.signal < 0.05F;
    };
    const size_t count = std::count_if(cells_.begin(), cells_.end(), buried);
    return modem_.reference_len() == 0 && 3 * count > 2 * cells_.size();
}

size_t Body::doubtful_symbols() const
{
    // The silence between two bursts shows in a cell of up to this length.
    constexpr size_t telling_len = 32;
    const auto faint = static_cast<float>(signal() / 2);
    const auto noisy = static_cast<float>(2.5 * std::min(noise(), 2.0 * head_noise_));
    const auto misfit = std::find_if(cells_.begin(), cells_.end(), [&](const Cell& cell) {
        return cell.signal < faint || cell.noise > noisy;
    });
    const size_t cell_len = fitter_.cell_len();
    return std::max((cells_.end() - misfit) * cell_len, cell_len > telling_len ? cell_len : 0);
}

double Body::signal() const
{
    return std::accumulate(cells_.begin(), cells_.end(), 0.0,
                           [](double sum, const Cell& cell) { return sum + cell.signal; }) *
           static_cast<double>(blocks_per_cell_) / static_cast<double>(blocks_);
}

double Body::noise() const
{
    return std::accumulate(cells_.begin(), cells_.end(), 0.0,
                           [](double sum, const Cell& cell) { return sum + cell.noise; }) *
           static_cast<double>(blocks_per_cell_) / static_cast<double>(blocks_);
}

} // namespace gr::noncoherent
