// The frame of a modem's array calls: checks, the reference, and results as new arrays.
#pragma once

#include "antennas.h"
#include "bindings.h"
#include "modems/arguments.h"

#include <chrono>

namespace gr::noncoherent::bindings {

/// A one-dimensional array of whole numbers below `base`.
py::array checked_digits(const py::handle& digits, const char* name, int base);

/// Has `work(outputs, memory)` write `length` samples between the reference and the tail.
template <class Work>
py::array send(const Modem& modem, size_t length, Work work)
{
    const auto [samples, rows] = new_samples(modem.tx_antennas(), modem.lead_len() + length);
    {
        const py::gil_scoped_release unlocked;
        Memory memory = modem.begin_transmission(rows);
        work(advanced(rows, modem.reference_len()), memory);
        modem.end_transmission(advanced(rows, modem.reference_len() + length), memory);
    }
    return samples;
}

/// What a call takes and gives at a time.
struct Unit {
    size_t samples;
    size_t results;
};

inline size_t whole_units(const Modem& modem, const SampleArray& samples, size_t unit)
{
    checked_rx_antennas(modem, samples.antennas());
    const size_t lead = modem.lead_len();
    if (samples.length() < lead || (samples.length() - lead) % unit != 0)
        refuse("the number of samples must be {}a multiple of {}, not {}",
               lead > 0 ? fmt::format("{} plus ", lead) : "", unit, samples.length());
    return (samples.length() - lead) / unit;
}

/// Calls `work(inputs, first unit, units, results, memory)` on pieces, so that Ctrl-C can stop a
/// slow detector.
template <class Result, class Work>
py::array detect(const Modem& modem, const SampleArray& samples, Unit unit, Work work)
{
    const size_t units = whole_units(modem, samples, unit.samples);
    Array<Result> results(static_cast<py::ssize_t>(units * unit.results));
    Result* out = results.mutable_data();
    const Inputs inputs = samples.inputs();
    Memory memory = modem.begin_reception(inputs);
    constexpr size_t least_piece = 16;
    for (size_t first = 0, piece = least_piece; first < units;) {
        const size_t count = std::min(piece, units - first);
        const auto started = std::chrono::steady_clock::now();
        {
            const py::gil_scoped_release unlocked;
            work(advanced(inputs, modem.lead_len() + first * unit.samples), first, count,
                 out + first * unit.results, memory);
        }
        if (PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        if (std::chrono::steady_clock::now() - started < std::chrono::milliseconds(1))
            piece *= 4;
        first += count;
    }
    return results;
}

} // namespace gr::noncoherent::bindings
