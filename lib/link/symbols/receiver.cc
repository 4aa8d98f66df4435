// The symbol link's receiver: find a preamble, read the header, wait for the end, read the payload.
#include "checks.h"
#include "kernels/fit.h"
#include "kernels/flush_denormals.h"
#include "link/symbols/payload_reader.h"
#include "link/symbols/preamble_finder.h"

namespace gr::noncoherent {
namespace symbol_link {
namespace {

/// The matched filter rounds timing to so many steps in a symbol. That error is 55 dB down.
constexpr size_t steps_in_symbol = 256;

/// Samples that are taken in at a time, which bounds the memory of a long call.
constexpr size_t longest_slice = 1 << 16;

class StreamReceiver final : public SymbolReceiver
{
public:
    StreamReceiver(const SymbolLink& link, size_t antennas, Removal removal)
        : format_(link.settings()),
          filter_(
              matched_filter(format_.sps, format_.pulse, divide_up(steps_in_symbol, format_.sps))),
          // The search starts at a multiple of 8 indices, and a fit may move two symbols back.
          lookback_(filter_.reach() + 8 * format_.sps),
          samples_(antennas, lookback_),
          finder_(format_, filter_, antennas),
          removal_(removal)
    {
    }

    size_t antennas() const override { return samples_.antennas(); }
    void set_removal(Removal removal) override { removal_ = removal; }
    uint64_t broken() const override { return broken_; }
    std::string mismatch() const override { return mismatch_; }

    std::vector<SymbolBurst> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        std::vector<SymbolBurst> bursts;
        for (size_t done = 0; done < count; done += longest_slice) {
            samples_.append(advanced(samples, done), std::min(longest_slice, count - done));
            run(false, bursts);
        }
        return bursts;
    }

    std::vector<SymbolBurst> flush() override
    {
        std::vector<SymbolBurst> bursts;
        run(true, bursts);
        return bursts;
    }

private:
    /// A burst whose start has been read.
    struct Open {
        Lock lock;
        std::optional<Header> header;
    };

    void run(bool has_ended, std::vector<SymbolBurst>& bursts)
    {
        const kernels::FlushDenormals flush;
        while (open_next(has_ended) && (has_ended || end_of(open_->lock) <= samples_.end()))
            if (auto burst = close(*std::exchange(open_, std::nullopt)))
                bursts.push_back(std::move(*burst));
        const int64_t first = open_ ? open_->lock.origin : finder_.position();
        samples_.forget_before(first - static_cast<int64_t>(lookback_));
    }

    /// False if the samples have run out with no burst open.
    bool open_next(bool has_ended)
    {
        while (!open_) {
            const std::optional<Lock> lock = finder_.next(samples_, has_ended);
            if (!lock)
                return false;
            if (!format_.is_ours)
                open_ = {*lock, std::nullopt};
            else if (const auto header = header_at(*lock); header && is_for_us(*header))
                open_ = {*lock, header};
        }
        return true;
    }

    std::optional<Header> header_at(const Lock& lock) const
    {
        const KnownReader reader(samples_, filter_, lock, 0, format_.training_len);
        const Symbols training = reader.read(lock.sync, 0, format_.training_len);
        return read_header(training, finder_.preamble().fit(training));
    }

    bool is_for_us(const Header& header)
    {
        if (header.version != Header::this_version)
            mismatch_ = fmt::format("a burst of version {} was heard; update gr-noncoherent",
                                    header.version);
        else if (header.stream != format_.stream)
            return false;
        else if (header.length != format_.length)
            mismatch_ =
                fmt::format("a burst of {} symbols was heard, but this link's length is {}; "
                            "give both ends the same",
                            header.length, format_.length);
        else
            return true;
        return false;
    }

    /// The sample that a burst has ended by, however slow its clock.
    int64_t end_of(const Lock& lock) const
    {
        return lock.span(0, format_.burst_symbols + closing_reach(format_), filter_).end;
    }

    std::optional<SymbolBurst> close(const Open& open)
    {
        const std::optional<BurstSync> sync =
            open.header ? sync_by_both_ends(samples_, filter_, format_, *open.header, open.lock)
                        : sync_by_preamble(open.lock);
        if (!sync) {
            ++broken_; // the search goes on from its start, since the next may lie within it
            return std::nullopt;
        }
        SymbolBurst burst = read_payload(samples_, filter_, format_, *sync, removal_);
        burst.number = open.header ? open.header->number : delivered_;
        ++delivered_;
        // The next preamble may follow at once, and early if the sender's clock is fast.
        const size_t early = std::min(closing_reach(format_), format_.length);
        finder_.skip_to(sample_of(sync->lock, format_.burst_symbols - early));
        return burst;
    }

    std::optional<BurstSync> sync_by_preamble(const Lock& lock) const
    {
        if (sample_of(lock, format_.burst_symbols - 1) >= samples_.end())
            return std::nullopt;
        const KnownSymbols& preamble = finder_.preamble();
        const KnownReader reader(samples_, filter_, lock, 0, preamble.count());
        return BurstSync{lock, reader.fit(preamble, lock.sync), std::nullopt};
    }

    static int64_t sample_of(const Lock& lock, size_t symbol)
    {
        return lock.origin + std::llround(lock.sync.after(static_cast<double>(symbol)).time);
    }

    Format format_;
    kernels::FilterBank filter_;
    size_t lookback_;
    SampleBuffer samples_;
    PreambleFinder finder_;
    Removal removal_;

    std::optional<Open> open_;
    uint32_t delivered_ = 0;
    uint64_t broken_ = 0;
    std::string mismatch_;
};

} // namespace
} // namespace symbol_link

std::unique_ptr<SymbolReceiver>
SymbolReceiver::make(const SymbolLink::sptr& link, int rx_antennas, Removal removal)
{
    return std::make_unique<symbol_link::StreamReceiver>(
        *checked_present("link", link),
        checked_range<int>("rx_antennas", rx_antennas, 1, kernels::max_antennas), removal);
}

} // namespace gr::noncoherent
