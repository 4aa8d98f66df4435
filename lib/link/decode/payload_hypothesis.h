// A payload as it is read under one hypothesis: one set of corrections. What the modem and the
// codec come to believe goes back to the modem and to the estimation of the channel.
#pragma once

#include "link/decode/inspection.h"
#include "link/frame/payload.h"

namespace gr::noncoherent {

struct DecodedBurst {
    /// Its estimates are made only if it passed its CRC, or if they were asked for.
    Packet packet;
    /// Where another burst may start inside it.
    Span unexplained;
    std::optional<BurstReport> report{};
    /// If its header has one.
    std::optional<Extension> extension{};
    /// What is worth keeping of such a burst that has failed.
    std::shared_ptr<const Transmission> transmission{};
    /// What it has cost, in the units of attempts.h.
    double work = 0;
};

/// The samples that are read. They end early enough in the guard that a burst is decoded with no
/// samples after it.
Span span_of(const Burst& burst);
/// If its last symbols fit as well as the rest, the next burst starts no sooner than this.
int64_t planned_end(const Burst& burst);

/// What is known of a burst whose payload has not been read.
DecodedBurst unread(const Burst& burst, Inspecting detail);

class PayloadHypothesis
{
public:
    PayloadHypothesis(CorrectedSamples samples, Burst burst, Following following);
    PayloadHypothesis(const PayloadHypothesis&) = delete;

    void decode();
    /// One more round with the decoder's beliefs.
    void iterate();
    void iterate_looking_for_echoes();
    /// Decodes afresh, with DC fitted to the modem's decisions.
    void refit_dc();

    const Burst& burst() const { return burst_; }
    const Corrections& corrections() const { return burst_.corrections; }
    Following following() const { return estimation_.following(); }
    bool shows_motion() const { return estimation_.shows_motion(); }
    bool follows_paths() const { return estimation_.follows_paths(); }
    bool is_steady() const { return estimation_.is_steady(); }
    double first_doppler_spread() const { return estimation_.first_doppler_spread(); }
    double drift() const { return estimation_.drift(); }
    bool has_passed() const { return payload_.crc_ok; }
    bool may_iterate() const { return loop_ && loop_->may_improve(); }
    float sureness() const { return loop_ ? loop_->sureness() : 0; }
    /// Whether the decoder has come far enough, for the rounds that it has had, to be worth more.
    bool is_promising() const;
    bool learns() const { return estimation_.learns(); }

    /// For a plan that `is_extended`, once it has been decoded.
    std::pair<Extension, Transmission> transmission() const;
    /// The budget may end before a hypothesis's first pass.
    bool has_transmission() const { return !first_llrs_.empty(); }

    DecodedBurst conclude(Inspecting detail, bool keep_damaged);

private:
    void start_loop();
    Span unexplained(const Findings& findings) const;

    CorrectedSamples samples_;
    Burst burst_;
    SampleDc dc_;
    SymbolReader reader_;
    Estimation estimation_;
    /// None as long as the modem's hard decisions are all that has been tried.
    std::optional<TurboLoop> loop_;
    int later_rounds_ = 0;
    DecodedPayload payload_;
    /// No wrong belief has spoiled them yet.
    Llrs first_llrs_;
};

} // namespace gr::noncoherent
