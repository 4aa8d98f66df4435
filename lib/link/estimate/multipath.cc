// Least squares on as few paths as the symbols call for, chosen one by one. Each step fits what the
// last left unexplained, so the symbols that unknown ones reach into can be left out of it.
#include "link/estimate/multipath.h"

#include "dsp/fir.h"
#include "dsp/pulse.h"
#include "link/estimate/dc_estimator.h"
#include "numbers.h"

#include <array>

namespace gr::noncoherent {
namespace {

constexpr int delay_count = searched_delays;

/// 50 dB below the symbols' power, where the pulse's own errors lie.
constexpr float least_fit_noise = 1e-5F;

/// How the response turns sent symbols into those read on time (`phase` 0) or halfway (1).
Fir model_of(const Multipath& response, int phase)
{
    constexpr int reach = echo_reach + pulse_reach;
    Fir model{-reach, Samples(2 * reach + 1)};
    for (const auto [delay, gain] : response.paths) {
        const int centre = (phase - delay) / 2;
        for (int offset = std::max(centre - int{pulse_reach}, -reach);
             offset <= std::min(centre + int{pulse_reach}, reach); ++offset)
            model.taps[offset + reach] += gain * raised_cosine(phase - delay - 2 * offset);
    }
    return model.trimmed(0);
}

/// What one transmit antenna sends, or two.
using Senders = std::vector<Samples>;
constexpr int most_senders = 2;

/// For each delay of each sender.
template <class Value>
using ByPath = std::array<Value, size_t{most_senders} * delay_count>;
using Correlations = ByPath<gr_complex>;

/// The inner products of the sent waveforms with each other at each delay, which make up the matrix
/// of the normal equations.
class Gram
{
public:
    explicit Gram(const Senders& sent) : senders_(static_cast<int>(sent.size()))
    {
        constexpr int reach = farthest_delay + pulse_reach;
        for (int own = 0; own < senders_; ++own) {
            for (int other = 0; other < senders_; ++other) {
                const Samples lags =
                    cross_correlation(sent[own].data(), sent[other].data(), sent[0].size(), reach);
                for (int delay = 0; delay < delay_count; ++delay) {
                    const gr_complex* lag = &lags[delay / 2 + reach];
                    // The pulse is 0 at other whole symbols, and even about its peak.
                    gr_complex sum = delay % 2 == 0 ? *lag : 0;
                    for (int n = 0; n < int{pulse_reach} && delay % 2 == 1; ++n)
                        sum += (lag[-n] + lag[n + 1]) * raised_cosine(2 * n + 1);
                    values_[own][other][delay_count - 1 + delay] = sum;
                    values_[other][own][delay_count - 1 - delay] = std::conj(sum);
                }
            }
        }
    }

    /// Rows and columns count each sender's delays from the earliest.
    int size() const { return senders_ * delay_count; }
    void add_column(int index, gr_complex factor, Correlations& sums) const
    {
        for (int other = 0; other < senders_; ++other) {
            const gr_complex* column =
                &values_[index / delay_count][other][delay_count - 1 - index % delay_count];
            for (int row = 0; row < delay_count; ++row)
                sums[other * delay_count + row] += factor * column[row];
        }
    }
    float diagonal() const { return values_[0][0][delay_count - 1].real(); }

private:
    using ByLag = std::array<gr_complex, 2 * delay_count - 1>;

    int senders_;
    std::array<std::array<ByLag, most_senders>, most_senders> values_;
};

/// The least that is added to the diagonal. The pulse is cut off, which takes the matrix a little
/// below zero outside the band.
constexpr float least_ridge = 5e-3F;

/// Orthogonal least squares: a Cholesky factorisation that pivots on the path that explains most.
class PathChooser
{
public:
    PathChooser(const Gram& gram, const Correlations& correlations, float noise)
        : gram_(gram), left_(correlations), noise_(noise)
    {
        // Neighbouring delays are much alike, and without this their gains could grow in
        // opposition.
        constexpr float expected_power = 0.3F;
        energies_.fill((1 + least_ridge) * gram.diagonal() + noise / expected_power);
        // A path must explain this many times the noise. Noise alone gets one in 400 past that.
        constexpr float lone_cost = 6;
        costs_.fill(lone_cost);
    }

    /// One for each sender.
    Response choose()
    {
        constexpr size_t most_paths = 32;
        Response found(gram_.size() / delay_count, {{}, noise_});
        while (chosen_.size() < most_paths) {
            ByPath<float> merits{};
            for (int index = 0; index < gram_.size(); ++index)
                merits[index] =
                    std::norm(left_[index]) / (energies_[index] * noise_) - costs_[index];
            const auto* best = std::max_element(merits.begin(), merits.begin() + gram_.size());
            if (!(*best > 0))
                break;
            const auto index = static_cast<int>(best - merits.begin());
            Multipath& sender = found[index / delay_count];
            sender.echo_evidence += sender.evidence > 0 ? *best : 0;
            sender.evidence += *best;
            add(index);
        }
        Samples gains(chosen_.size());
        for (size_t k = chosen_.size(); k-- > 0;) {
            const Chosen& path = chosen_[k];
            gr_complex rest = path.projection;
            for (size_t later = k + 1; later < chosen_.size(); ++later)
                rest -= std::conj(path.column[chosen_[later].index]) * gains[later];
            gains[k] = rest / path.length;
        }
        for (size_t k = 0; k < chosen_.size(); ++k)
            found[chosen_[k].index / delay_count].paths.push_back(
                {chosen_[k].index % delay_count - farthest_delay, gains[k]});
        return found;
    }

private:
    struct Chosen {
        int index;
        float length;
        gr_complex projection;
        Correlations column;
    };

    void add(int index)
    {
        const float length = std::sqrt(energies_[index]);
        Chosen path{index, length, left_[index] / length, {}};
        const int rows = gram_.size();
        gram_.add_column(index, 1, path.column);
        for (const Chosen& earlier : chosen_) {
            const gr_complex overlap = std::conj(earlier.column[index]);
            for (int row = 0; row < rows; ++row)
                path.column[row] -= earlier.column[row] * overlap;
        }
        const float least_energy = least_ridge * gram_.diagonal();
        for (int row = 0; row < rows; ++row) {
            path.column[row] /= length;
            left_[row] -= path.column[row] * path.projection;
            energies_[row] = std::max(energies_[row] - std::norm(path.column[row]), least_energy);
        }
        chosen_.push_back(path);

        // Paths come in clusters, so one near another, of either sender, needs less proof.
        constexpr int cluster_reach = 4;
        constexpr float neighbour_cost = 2;
        const int delay = index % delay_count;
        for (int first = 0; first < rows; first += delay_count)
            for (int row = first + std::max(delay - cluster_reach, 0);
                 row <= first + std::min(delay + cluster_reach, delay_count - 1); ++row)
                costs_[row] = costs_[row] == INFINITY ? INFINITY : neighbour_cost;
        costs_[index] = INFINITY;
    }

    const Gram& gram_;
    /// The correlation at each delay, beyond what the chosen paths explain.
    Correlations left_;
    ByPath<float> energies_{};
    ByPath<float> costs_{};
    float noise_;
    std::vector<Chosen> chosen_;
};

/// One antenna's first `trusted` symbols, beside what a response makes of the sent ones.
class Misfit
{
public:
    Misfit(const Response& response,
           const Symbols& halves,
           size_t antenna,
           const Senders& sent,
           size_t trusted)
        : response_(response), sent_(sent), trusted_(trusted), errors_(silence(2, sent[0].size()))
    {
        const size_t count = sent[0].size();
        for (const int phase : {1, 0}) {
            model_ = Samples(count, 0.0F);
            for (size_t tx = 0; tx < sent.size(); ++tx)
                model_of(response[tx], phase).add_to(sent[tx].data(), count, model_.data());
            const gr_complex* received = halves.antennas[2 * antenna + phase].data();
            for (size_t n = 0; n < trusted; ++n)
                errors_[phase][n] = received[n] - model_[n];
        }
    }

    /// Each path has taken about one symbol's noise.
    float noise() const
    {
        float energy = 0;
        for (size_t n = 0; n < trusted_; ++n)
            energy += (std::norm(errors_[0][n]) + std::norm(errors_[1][n])) / 2;
        auto count = static_cast<float>(trusted_);
        for (const Multipath& sender : response_)
            count -= static_cast<float>(sender.paths.size());
        return std::max(energy / count, least_fit_noise);
    }

    /// Takes the DC that the errors show off them, and off the antenna's `halves`.
    void cancel_dc(Symbols& halves, size_t antenna)
    {
        Symbols errors(2, model_.size());
        for (const size_t phase : {0, 1})
            std::copy_n(errors_[phase].begin(), model_.size(), errors.antennas[phase].begin());
        errors.intervals = {{0, model_.size(), halves.intervals.front().sync}};
        const ResidualDc dc = dc_of_residual(std::move(errors), noise());
        for (const size_t phase : {0, 1}) {
            for (size_t n = 0; n < model_.size(); ++n)
                halves.antennas[2 * antenna + phase][n] -= dc.in_symbols[phase][n];
            for (size_t n = 0; n < trusted_; ++n)
                errors_[phase][n] -= dc.in_symbols[phase][n];
        }
    }

    /// A least-squares slope of the phase, as a numerator and a denominator.
    std::pair<double, double> frequency_error() const
    {
        std::pair<double, double> sums;
        for (size_t n = 0; n < trusted_; ++n) {
            const double time = static_cast<double>(n) - static_cast<double>(model_.size()) / 2;
            sums.first += time * (errors_[0][n] * std::conj(model_[n])).imag();
            sums.second += square(time) * std::norm(model_[n]);
        }
        return sums;
    }

    Response improved(const Gram& gram, float noise) const
    {
        Correlations correlations;
        for (size_t tx = 0; tx < sent_.size(); ++tx) {
            for (const int phase : {0, 1}) {
                const Samples lags = cross_correlation(errors_[phase].data(), sent_[tx].data(),
                                                       model_.size(), echo_reach);
                for (int index = phase; index < delay_count; index += 2)
                    correlations[tx * delay_count + index] = lags[index / 2];
            }
        }
        for (size_t tx = 0; tx < sent_.size(); ++tx)
            for (const auto [delay, gain] : response_[tx].paths)
                gram.add_column(static_cast<int>(tx) * delay_count + delay + farthest_delay, gain,
                                correlations);
        return PathChooser(gram, correlations, noise).choose();
    }

private:
    const Response& response_;
    const Senders& sent_;
    size_t trusted_;
    std::vector<Samples> errors_;
    Samples model_;
};

} // namespace

float Multipath::energy() const
{
    float sum = 0;
    for (const Path& a : paths)
        for (const Path& b : paths)
            sum += (a.gain * std::conj(b.gain)).real() * raised_cosine(a.delay - b.delay);
    return std::max(sum, 0.0F);
}

size_t Multipath::lag() const
{
    int latest = 0;
    for (const Path& path : paths)
        latest = std::max(latest, path.delay);
    return divide_up(latest, 2);
}

float evidence_of(const Response& response)
{
    float sum = 0;
    for (const Multipath& antenna : response)
        sum += antenna.evidence;
    return sum;
}

std::pair<Response, double> fit_response(Symbols halves, const Samples& known, TxAntennas tx)
{
    // The first steps find the strong paths, which lowers the noise that the weak are judged by.
    constexpr int most_steps = 6;
    constexpr float settled_ratio = 0.8F;
    // The unknown symbols reach so far back through the pulse alone.
    constexpr int pulse_guard = 3;

    Senders sent = silence(tx.count, known.size());
    for (size_t sender = 0; sender < tx.count; ++sender)
        tx.share(sender, known.data(), known.size(), sent[sender].data());
    const Gram gram(sent);
    Response response;
    std::pair<double, double> slope;
    for (size_t antenna = 0; antenna < halves.antennas.size() / 2; ++antenna) {
        Response found(tx.count);
        for (int step = 0; step < most_steps; ++step) {
            int earliest = 0;
            for (const Multipath& sender : found)
                for (const auto& path : sender.paths)
                    earliest = std::min(earliest, path.delay);
            Misfit misfit(found, halves, antenna, sent, known.size() - pulse_guard + earliest / 2);
            if (evidence_of(found) > 0)
                misfit.cancel_dc(halves, antenna);
            const float noise = misfit.noise();
            const bool is_last =
                step + 1 == most_steps || (step > 0 && noise > settled_ratio * found[0].noise);
            if (is_last) {
                const auto [turning, weight] = misfit.frequency_error();
                slope = {slope.first + turning / noise, slope.second + weight / noise};
            }
            found = misfit.improved(gram, noise);
            if (is_last)
                break;
        }
        response.insert(response.end(), found.begin(), found.end());
    }
    return {std::move(response), slope.second > 0 ? slope.first / slope.second : 0};
}

bool shows_echoes(const gr_complex* residual, const Samples& known, float noise_share)
{
    // Each lag counts by how many times the noise it is above 3. Noise passes 9 once in 1000.
    constexpr float chance = 3;
    constexpr float least_sum = 9;
    // With this floor echoes 27 dB down are left alone, which harm no modem.
    constexpr float least_noise_share = 0.02F;
    const float unit = std::max(noise_share, least_noise_share) * static_cast<float>(known.size());
    float sum = 0;
    for (const gr_complex lag : cross_correlation(residual, known.data(), known.size(), echo_reach))
        sum += std::max(std::norm(lag) / unit - chance, 0.0F);
    return sum > least_sum;
}

std::optional<Response> flat_response(Symbols symbols, const Samples& known)
{
    const auto count = static_cast<float>(known.size());
    Response response;
    for (Samples& rest : symbols.antennas) {
        gr_complex gain;
        for (size_t n = 0; n < known.size(); ++n)
            gain += rest[n] * std::conj(known[n]);
        gain /= kernels::energy_of(known.data(), known.size());
        for (size_t n = 0; n < known.size(); ++n)
            rest[n] -= gain * known[n];
        const float noise =
            std::max(kernels::energy_of(rest.data(), known.size()) / (count - 1), least_fit_noise);
        if (shows_echoes(rest.data(), known, noise))
            return std::nullopt;
        response.push_back({{{0, gain}}, noise, count * std::log1p(std::norm(gain) / noise)});
    }
    return response;
}

} // namespace gr::noncoherent
