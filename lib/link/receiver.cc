// The receiver's state machine: search, acquire, decode. Each state waits for the samples it needs.
#include "dsp/pulse.h"
#include "kernels/flush_denormals.h"
#include "link/ends.h"
#include "link/rx/iterative_decoder.h"
#include "link/sync/burst_detector.h"
#include "modems/arguments.h"

#include <deque>
#include <map>

namespace gr::noncoherent {
namespace {

/// Long input is taken in slices, so that the buffer stays small and in the cache.
constexpr size_t slice_samples = 8192;

/// Symbols before a candidate that a stage may read: the pulse, and the error of the rough timing.
constexpr size_t lookback_symbols = pulse_reach + 2;
/// A correlation peak is this wide, so the same preamble would be found again within it.
constexpr size_t peak_symbols = 2;

struct Searching {
};
struct Acquiring {
    Candidate candidate;
};
struct Decoding {
    Burst burst;
};
using State = std::variant<Searching, Acquiring, Decoding>;

class ReceiverImpl final : public Receiver
{
public:
    ReceiverImpl(FrameFormats formats, size_t sps, size_t antennas, bool keep_damaged)
        : formats_(std::move(formats)),
          sps_(sps),
          keep_damaged_(keep_damaged),
          filter_(matched_filter(sps)),
          samples_(antennas, lookback_symbols * sps),
          detector_(formats_, sps, antennas),
          decoder_(sps, filter_, keep_damaged)
    {
    }

    size_t antennas() const override { return samples_.antennas(); }
    Counters counters() const override { return counters_; }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        for (size_t done = 0; done < count; done += slice_samples) {
            samples_.append(advanced(samples, done), std::min(slice_samples, count - done));
            run(false);
        }
        return std::exchange(packets_, {});
    }

    std::vector<Packet> flush() override
    {
        run(true);
        return std::exchange(packets_, {});
    }

private:
    void run(bool has_ended)
    {
        const kernels::FlushDenormals flush;
        const auto arrived = [&](Span span) { return has_ended || span.end <= samples_.end(); };
        while (auto next = std::visit([&](const auto& now) { return step(now, arrived); }, state_))
            state_ = std::move(*next);
        samples_.forget_before(first_needed() - to_samples(lookback_symbols + peak_symbols));
    }

    /// The detector stays near a burst's start until it has passed its CRC: a burst that was cut
    /// short may hide the next inside its announced length.
    int64_t first_needed() const
    {
        if (const auto* acquiring = std::get_if<Acquiring>(&state_))
            return std::min(detector_.position(), acquiring->candidate.sample);
        if (const auto* decoding = std::get_if<Decoding>(&state_))
            return std::min(detector_.position(), decoding->burst.origin);
        return detector_.position();
    }

    // Each returns the next state, or none if it must wait for samples.

    template <class Arrived>
    std::optional<State> step(const Searching&, Arrived)
    {
        if (const auto candidate = detector_.next(samples_))
            return Acquiring{*candidate};
        return std::nullopt;
    }

    template <class Arrived>
    std::optional<State> step(const Acquiring& state, Arrived arrived)
    {
        const FrameFormat* format = state.candidate.format;
        const Acquisition& acquisition =
            acquisitions_.try_emplace(format, *format, sps_, filter_).first->second;
        if (!arrived(acquisition.span(state.candidate)))
            return std::nullopt;
        auto outcome = acquisition.acquire(samples_, state.candidate);
        if (std::holds_alternative<FalseAlarm>(outcome))
            return Searching{};
        ++counters_.bursts;
        // Only for this format: its failed header may be the start of another's longer preamble.
        detector_.skip_to(state.candidate.clear_from, format);
        if (auto* burst = std::get_if<Burst>(&outcome)) {
            take_back_failures_over(burst->origin);
            detector_.skip_to(burst->origin + to_samples(peak_symbols));
            return Decoding{std::move(*burst)};
        }
        const auto fault = std::get<HeaderFault>(outcome);
        if (fault == HeaderFault::damaged)
            note_failure(state.candidate);
        else
            ++(fault == HeaderFault::other_format ? counters_.other_format : counters_.other_modem);
        return Searching{};
    }

    void note_failure(const Candidate& candidate)
    {
        constexpr size_t most_in_a_preamble = 8;
        ++counters_.header_failures;
        failures_.push_back(candidate.clear_from);
        if (failures_.size() > most_in_a_preamble)
            failures_.pop_front();
    }

    /// A part of a long preamble can pass for a short one, which is judged first.
    void take_back_failures_over(int64_t origin)
    {
        for (; !failures_.empty() && failures_.back() > origin; failures_.pop_back()) {
            --counters_.header_failures;
            --counters_.bursts;
        }
    }

    template <class Arrived>
    std::optional<State> step(const Decoding& state, Arrived arrived)
    {
        if (!arrived(decoder_.span(state.burst)))
            return std::nullopt;
        auto [packet, certain_until] = decoder_.decode(samples_, state.burst);
        ++(packet.crc_ok ? counters_.packets : counters_.crc_failures);
        if (packet.crc_ok)
            detector_.skip_to(certain_until);
        if (packet.crc_ok || keep_damaged_)
            packets_.push_back(std::move(packet));
        return Searching{};
    }

    int64_t to_samples(size_t symbols) const { return static_cast<int64_t>(symbols * sps_); }

    FrameFormats formats_;
    size_t sps_;
    bool keep_damaged_;
    kernels::FilterBank filter_;
    SampleBuffer samples_;
    BurstDetector detector_;
    /// Each is made when its format is first seen.
    std::map<const FrameFormat*, Acquisition> acquisitions_;
    IterativeDecoder decoder_;

    State state_;
    Counters counters_;
    /// Where the preambles of the latest failed headers ended.
    std::deque<int64_t> failures_;
    /// Not yet returned.
    std::vector<Packet> packets_;
};

} // namespace

std::unique_ptr<Receiver> Receiver::make(const Link::sptr& link, int rx_antennas, bool keep_damaged)
{
    const Link::Settings& settings = checked_present("link", link)->settings();
    return std::make_unique<ReceiverImpl>(frame_formats(own_modem(settings)), settings.sps,
                                          checked_rx_antennas(*settings.modem, rx_antennas),
                                          keep_damaged);
}

} // namespace gr::noncoherent
