#include "kernels/flush_denormals.h"
#include "link/body.h"
#include "link/pulse.h"
#include "modems/arguments.h"

#include <gnuradio/noncoherent/receiver.h>

namespace gr::noncoherent {
namespace {

/// Long input is taken in slices, so that the history stays small and in the cache.
constexpr size_t slice_samples = 8192;

/// Symbols before the search's position that any stage may still read.
constexpr size_t lookback = pulse_reach + 2;

class ReceiverImpl final : public Receiver
{
public:
    ReceiverImpl(const Link& link, int antennas, bool keep_damaged)
        : keep_damaged_(keep_damaged),
          modem_(link.settings().modem),
          tag_(modem_tag(*modem_)),
          sps_(link.settings().sps),
          filter_(matched_filter(sps_)),
          history_(checked_rx_antennas(*modem_, antennas), lookback * sps_),
          search_(sps_, modem_->tx_antennas()),
          acquisition_(sps_, modem_->tx_antennas(), history_.antennas(), filter_),
          body_(*modem_, history_.antennas()),
          decoder_(protected_length(Link::max_payload))
    {
    }

    size_t antennas() const override { return history_.antennas(); }
    Counters counters() const override { return counters_; }

    std::vector<Packet> push(const Inputs& samples, size_t count) override
    {
        if (samples.size() != antennas())
            refuse("the receiver was made for {} antennas, not {}", antennas(), samples.size());
        std::vector<Packet> packets;
        for (size_t done = 0; done < count; done += slice_samples) {
            history_.append(advanced(samples, done), std::min(slice_samples, count - done));
            advance(packets, false);
        }
        return packets;
    }

    std::vector<Packet> flush() override
    {
        std::vector<Packet> packets;
        advance(packets, true);
        return packets;
    }

private:
    /// Searches, acquires and decodes in turn, until one of them must wait for samples.
    void advance(std::vector<Packet>& packets, bool ended)
    {
        const kernels::FlushDenormals flush;
        const auto arrived = [&](Span span) { return ended || span.end <= history_.end(); };
        while (true) {
            if (burst_) {
                if (!arrived(span(*burst_)))
                    break;
                finish(*burst_, packets);
                burst_.reset();
            } else if (candidate_) {
                if (!arrived(acquisition_.span(*candidate_)))
                    break;
                burst_ = acquire(*candidate_);
                candidate_.reset();
            } else if (candidate_ = search_.next(history_); !candidate_) {
                break;
            }
        }
        // The search stays at a burst's start until it has passed its CRC: a burst that was cut
        // short may hide the next inside its announced length.
        const auto keep = static_cast<int64_t>((lookback + repeat_symbols) * sps_);
        history_.forget_before(search_.position() - keep);
    }

    std::optional<Burst> acquire(const Candidate& candidate)
    {
        auto outcome = acquisition_.acquire(history_, candidate);
        if (std::holds_alternative<FalseAlarm>(outcome))
            return std::nullopt;
        ++counters_.bursts;
        search_.resume_at(candidate.sample + static_cast<int64_t>(repeat_symbols * sps_));
        if (const auto* fault = std::get_if<HeaderFault>(&outcome))
            ++(*fault == HeaderFault::damaged ? counters_.header_failures : counters_.other_format);
        else if (std::get<Burst>(outcome).header.modem_tag != tag_)
            ++counters_.other_modem;
        else
            return std::get<Burst>(std::move(outcome));
        return std::nullopt;
    }

    /// Ends early enough in the guard that a burst is decoded with no samples after it.
    Span span(const Burst& burst) const
    {
        constexpr size_t tail = 3;
        const size_t symbols = burst_symbols(burst.header, *modem_);
        const size_t clock_leeway = (guard_symbols(symbols) - guard_symbols(0) + 1) / 2;
        return {burst.origin - static_cast<int64_t>(pulse_reach * sps_),
                burst.origin + static_cast<int64_t>((symbols + tail + clock_leeway) * sps_)};
    }

    void finish(const Burst& burst, std::vector<Packet>& packets)
    {
        Sampler sampler(history_, filter_, burst.origin, span(burst), burst.powers);
        sampler.weigh_in_dc(burst.dc, head_len * modem_->tx_antennas(), burst.noise);
        body_.read(burst, sampler);
        Decoded decoded = decode(burst.header);
        ++(decoded.crc_ok ? counters_.packets : counters_.crc_failures);
        if (decoded.crc_ok) {
            const double end =
                body_.tracker().sync().after(-static_cast<double>(body_.doubtful_symbols())).time;
            search_.resume_at(
                std::max(search_.position(), burst.origin + static_cast<int64_t>(end)));
        }
        if (decoded.crc_ok || keep_damaged_)
            packets.push_back(describe(burst, sampler, std::move(decoded)));
    }

    Packet describe(const Burst& burst, const Sampler& sampler, Decoded decoded)
    {
        // The first estimate of DC leaves about one symbol's energy, which must not pass for noise.
        if (body_.noise() * static_cast<double>(burst_symbols(burst.header, *modem_)) <
            20 * body_.signal())
            body_.refine_dc();
        const double signal = std::max(body_.signal(), 1e-10);
        Packet packet;
        packet.payload = std::move(decoded.payload);
        packet.crc_ok = decoded.crc_ok;
        packet.start = std::max<int64_t>(0, burst.origin + std::llround(burst.time) -
                                                static_cast<int64_t>(pulse_reach * sps_));
        packet.cfo = body_.tracker().carrier().mean_frequency() / two_pi;
        packet.dc = sampler.dc(0) + body_.refined_dc() / static_cast<float>(sampler.scale());
        packet.amplitude = std::sqrt(signal) / sampler.scale();
        packet.snr_db = 10 * std::log10(signal / std::max(body_.noise(), 1e-10));
        return packet;
    }

    /// Tries the cheapest way first. On success the body has been fitted to the true bits.
    Decoded decode(const Header& header)
    {
        if (body_.hopeless() && header.fec == Fec::conv)
            return {Bytes(header.payload_size)};
        Decoded first = header.fec == Fec::conv ? decode_soft(header) : decode_hard(header);
        if (first.crc_ok || body_.hopeless())
            return first;
        // Without a code the neighbours' phase has not been tried yet.
        const bool worth_retrying = improve_dc() || header.fec == Fec::none;
        return worth_retrying ? decode_soft(header) : first;
    }

    Decoded decode_hard(const Header& header) const
    {
        Bits bits = body_.bits();
        whiten(bits);
        return check_payload(header, bits);
    }

    /// Better DC gives better decisions, which give better DC. Says whether the noise fell.
    bool improve_dc()
    {
        constexpr int most_rounds = 4;
        const double first_noise = body_.noise();
        for (int round = 0; round < most_rounds; ++round) {
            const double noise_before = body_.noise();
            body_.refine_dc();
            body_.decide_again();
            if (body_.noise() > 0.9 * noise_before)
                break;
        }
        return body_.noise() < 0.98 * first_noise;
    }

    Decoded decode_soft(const Header& header)
    {
        std::vector<float> llrs = body_.llrs();
        whiten(llrs);
        Bits bits(protected_length(header.payload_size));
        if (header.fec == Fec::conv)
            bits = decoder_.decode(llrs.data(), bits.size());
        else
            std::transform(llrs.data(), llrs.data() + bits.size(), bits.begin(),
                           [](float llr) { return llr > 0; });
        Decoded decoded = check_payload(header, bits);
        if (decoded.crc_ok)
            body_.assume(body_bits(header, decoded.payload.data(), *modem_));
        return decoded;
    }

    /// Within this many symbols the search would find the same preamble again.
    static constexpr size_t repeat_symbols = 2;

    bool keep_damaged_;
    Modem::sptr modem_;
    uint32_t tag_;
    size_t sps_;
    kernels::FilterBank filter_;
    History history_;
    PreambleSearch search_;
    Acquisition acquisition_;
    Body body_;
    ConvDecoder decoder_;

    std::optional<Candidate> candidate_;
    std::optional<Burst> burst_;
    Counters counters_;
};

} // namespace

std::unique_ptr<Receiver> Receiver::make(const Link::sptr& link, int rx_antennas, bool keep_damaged)
{
    return std::make_unique<ReceiverImpl>(*checked_present("link", link), rx_antennas,
                                          keep_damaged);
}

} // namespace gr::noncoherent
