// Sets up each method of search, and finishes what the kernels find.
#include "modems/lattice/detector.h"

#include "modems/arguments.h"
#include "modems/psk_exhaustive.h"

namespace gr::noncoherent::lattice {
namespace {

using kernels::tile_width;

constexpr int max_phases = 256;
constexpr int max_amplitudes = 1024;

kernels::Lattice lattice_of(const Code& code)
{
    // Theorems 1 and 2 of Ryan et al. assume that every word may be sent. Without that, what
    // remains is that the best metric is above the mean one.
    const bool parity = code.lead() == Lead::parity;
    const size_t reach = parity ? code.most_energy() : code.levels() + code.size() - 2;
    return {code.form(), code.levels(), static_cast<float>(reach),
            static_cast<float>(code.most_energy()), parity};
}

/// The direction that equation (24) of Ryan et al. gives each block.
kernels::Tile power_law_line(const kernels::Tile& coordinates)
{
    kernels::Tile direction(1);
    for (size_t lane = 0; lane < tile_width; ++lane) {
        gr_complex squares = 0;
        for (const kernels::Row& row : coordinates)
            squares += square(row.at(lane));
        direction[0].set(lane, turn(-std::arg(squares) / 2));
    }
    return direction;
}

} // namespace

Detector::Detector(const Code& code, const LatticeModem::Settings& settings, double amplitude)
    : code_(code), method_(method_for(code, settings.detector)), lattice_(lattice_of(code))
{
    const size_t asked = checked_range("phases", settings.phases, 0, max_phases);
    const size_t amplitudes = checked_range("amplitudes", settings.amplitudes, 0, max_amplitudes);
    checked_gain(settings.gain);
    const size_t phases = code.form() == LatticeForm::real_pam ? 1
                          : asked > 0                          ? asked
                                                               : default_phases();
    for (size_t k = 0; k < phases; ++k)
        phases_.push_back(std::polar(1.0, two_pi * static_cast<double>(k) /
                                              static_cast<double>(code.phase_symmetry() * phases)));
    if (method_ == Method::grid) {
        grid_ = rayleigh_grid(code, phases_, amplitudes > 0 ? amplitudes : default_amplitudes());
        for (gr_complexd& gain : grid_)
            gain *= settings.gain * amplitude;
    }
    if (method_ == Method::qbr)
        rings_ = rings_of(code);
    if (method_ == Method::lines) {
        lines_.resize(phases);
        for (size_t k = 0; k < phases; ++k)
            for (size_t lane = 0; lane < tile_width; ++lane)
                lines_[k].set(lane, gr_complex(phases_[k]));
    }
    check_size();
}

Detector::Method Detector::method_for(const Code& code, const std::string& name)
{
    if (code.lead() == Lead::pilot)
        return Method::pilot;
    if (code.form() == LatticeForm::qam)
        return checked_choice<Method>("detector", name,
                                      {"glrt", "lines", "grid", "qbr", "exhaustive"});
    const auto method = checked_choice<Method>(
        "detector", name, {"glrt", "lines", "grid", "qbr", "exhaustive", "power-law"});
    // A real gain leaves one line to search, and that search is exact.
    return code.form() == LatticeForm::real_pam && method == Method::glrt ? Method::lines : method;
}

/// Those of Ryan et al. for their examples. Lines must lie closer for denser constellations and
/// longer blocks.
size_t Detector::default_phases() const
{
    if (method_ != Method::lines)
        return code_.phase_symmetry();
    return std::max<size_t>({4, square(code_.levels()) / 4, divide_up(code_.symbols(), 2)});
}

/// As many gains in all as the exact search may need, by (22) and (23) of Ryan et al.
size_t Detector::default_amplitudes() const
{
    const size_t n = code_.size();
    const size_t boundaries = code_.levels() - 1;
    const size_t vertices = n * (n - 1) / code_.phase_symmetry() * (square(boundaries) - 1);
    const size_t rim =
        code_.parts() == 2 ? (n - 2) * square(boundaries) + 2 : (n - 1) * boundaries + 1;
    return std::min<size_t>(divide_up(vertices + rim, phases_.size()), max_amplitudes);
}

void Detector::check_size() const
{
    constexpr double max_candidates = 1 << 22;
    if (method_ == Method::exhaustive)
        check_exhaustive_size(code_.bits());
    const double candidates =
        std::pow(rings_.size(), code_.symbols()) * static_cast<double>(phases_.size());
    if (method_ == Method::qbr && candidates > max_candidates)
        refuse("detector 'qbr' would try {:.3g} candidates a block, and its limit is 2^22; "
               "detector 'glrt' makes a better decision quickly",
               candidates);
}

gr_complexd Detector::gain_of(const Decision& decision) const
{
    if (method_ == Method::pilot)
        return gr_complexd(decision.coordinates[0]) / code_.pilot();
    return Fit(decision.word, decision.coordinates).gain();
}

void Detector::search(const kernels::Tile& symbols, Workspace& work) const
{
    kernels::lattice_coordinates(symbols, code_.form(), work.coordinates, work.units);
    switch (method_) {
    case Method::glrt:
        kernels::lattice_plane(work.coordinates, lattice_, work.finds);
        break;
    case Method::lines:
        kernels::lattice_rays(work.coordinates, lattice_, lines_, work.finds);
        break;
    case Method::power_law:
        kernels::lattice_rays(work.coordinates, lattice_, power_law_line(work.coordinates),
                              work.finds);
        break;
    case Method::pilot:
        for (size_t lane = 0; lane < tile_width; ++lane)
            work.finds.gain.set(lane,
                                work.coordinates[0].at(lane) / static_cast<float>(code_.pilot()));
        work.finds.candidates.fill(1);
        break;
    default:
        return;
    }
    kernels::lattice_slice(work.coordinates, work.finds.gain, code_.levels(), work.words);
}

size_t Detector::finish(const Workspace& work,
                        size_t lane,
                        const Coordinates& coordinates,
                        Selector& selector,
                        Word& word) const
{
    const gr_complexd unit = work.units.at(lane);
    size_t candidates = work.finds.candidates[lane];
    selector.restart();
    if (method_ == Method::grid) {
        candidates = search_grid(code_, coordinates, grid_, unit, selector);
    } else if (method_ == Method::qbr) {
        candidates = search_rings(code_, coordinates, rings_, phases_, unit, selector);
    } else if (method_ == Method::exhaustive) {
        candidates = search_all(code_, coordinates, selector);
    } else {
        for (size_t i = 0; i < word.size(); ++i)
            word[i] = work.words[i][lane];
        if (method_ != Method::pilot)
            code_.turn_upright(word);
        if (code_.syndrome(word) == 0)
            return candidates;
        // A word of the code fits no better than the nearest word of its scale, so few cells count.
        selector.offer(word);
        for (size_t cell = 0; cell < work.finds.cell_metrics.size(); ++cell) {
            if (work.finds.cell_metrics[cell][lane] > selector.metric()) {
                code_.nearest(coordinates, work.finds.cell_scales[cell].at(lane), word);
                selector.offer(word);
            }
        }
    }
    word = selector.best();
    return candidates;
}

} // namespace gr::noncoherent::lattice
