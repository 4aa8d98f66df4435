// The receiver's control: what it may spend, who does the work, and what counts as one burst.
#include "bench.h"
#include "link/allowance.h"
#include "link/arbiter.h"
#include "link/backlog.h"
#include "link/workers.h"

namespace gr::noncoherent {
namespace {

TEST_CASE("a backlog presses until all of it is made up")
{
    Backlog backlog(1e6);
    backlog.note(10'000, 0.04);
    CHECK(!backlog.is_pressing());
    backlog.note(10'000, 0.98);
    // It is a second behind, and each batch makes up a tenth of that.
    int batches = 0;
    for (; backlog.is_pressing(); ++batches)
        backlog.note(200'000, 0.1);
    CHECK(batches == 10);
}

TEST_CASE("time to spare is not saved up")
{
    Backlog backlog(1e6);
    backlog.note(100'000'000, 1);
    backlog.note(10'000, 0.07);
    CHECK(backlog.is_pressing());
}

TEST_CASE("a fast stream presses by its samples, and one that waits never does")
{
    for (const double rate : {0.0, 1e6, 2e7}) {
        Backlog backlog(rate);
        backlog.note(1, 0.02);
        CHECK(backlog.is_pressing() == (rate == 2e7));
    }
}

TEST_CASE("an allowance grows with the stream, up to its limit")
{
    Allowance allowance(2, 100, 10);
    CHECK(allowance.at(5) == 0);
    CHECK(allowance.at(20) == 20);
    allowance.spend(50);
    CHECK(allowance.at(25) == 10);
    CHECK(allowance.at(1000) == 100);
}

TEST_CASE("workers do every task once, and hand on what one throws")
{
    for (const size_t threads : {1, 4}) {
        Workers workers(threads);
        std::vector<int> counts(1000);
        workers.for_each(counts, [](int& count) { ++count; });
        CHECK(counts == std::vector<int>(1000, 1));
        auto failing = workers.start([]() -> int { throw std::bad_alloc(); });
        CHECK_THROWS_AS(workers.finish(failing), std::bad_alloc);
    }
}

Sighting sighting(int64_t start, double frequency, Fate fate, uint32_t payload = 0)
{
    const bool has_header = fate >= Fate::unfinished;
    return {{start, start + 100},
            start + (has_header ? 900 : 100),
            frequency,
            fate,
            has_header ? 7U : 0U,
            payload};
}

Packet packet_of(double amplitude)
{
    Packet packet;
    packet.amplitude = amplitude;
    return packet;
}

TEST_CASE("the arbiter counts a burst once, by the best that became of it")
{
    Arbiter arbiter(0, 1000);
    arbiter.note(sighting(0, 0, Fate::header_failure), BurstReport{});
    arbiter.note(sighting(400, 3, Fate::header_failure), BurstReport{});
    arbiter.advance(900);
    arbiter.note(sighting(50, 0, Fate::unfinished));
    CHECK_FALSE(arbiter.has_packet(sighting(50, 0.5, Fate::unfinished)));
    arbiter.note(sighting(50, 0, Fate::packet, 1), BurstReport{}, Packet{});
    CHECK(arbiter.has_packet(sighting(50, 0.5, Fate::unfinished)));
    arbiter.note(sighting(50, 0.25, Fate::crc_failure), BurstReport{});
    arbiter.flush();
    const Counters& counted = arbiter.counters();
    CHECK(std::vector{counted.bursts, counted.header_failures, counted.crc_failures,
                      counted.packets} == std::vector<uint64_t>{1, 0, 0, 1});
    CHECK(arbiter.take_reports().size() == 1);
}

TEST_CASE("a burst inside another, or beside it with another payload, is another burst")
{
    Arbiter arbiter(0, 1000);
    arbiter.note(sighting(0, 0, Fate::packet, 1), {}, Packet{});
    CHECK_FALSE(arbiter.is_interrupted(sighting(0, 0, Fate::unfinished)));
    arbiter.note(sighting(300, 0, Fate::packet, 1), {}, Packet{});
    CHECK(arbiter.is_interrupted(sighting(0, 0, Fate::unfinished)));
    arbiter.note(sighting(0, 3, Fate::packet, 3), {}, Packet{});
    CHECK(arbiter.counters().packets == 3);
}

TEST_CASE("of the copies that come in time the arbiter gives the strongest, and no later one")
{
    Arbiter arbiter(200, 1000);
    for (const auto& [time, amplitude] : {std::pair(900, 1), {950, 3}, {1000, 2}, {1500, 4}}) {
        arbiter.advance(time);
        arbiter.note(sighting(0, amplitude, Fate::packet, 1), {}, packet_of(amplitude));
    }
    arbiter.flush();
    const std::vector<Packet> packets = arbiter.take_packets();
    REQUIRE(packets.size() == 1);
    CHECK(std::pair(packets[0].amplitude, packets[0].cfo) == std::pair(3.0, 3.0));
}

} // namespace
} // namespace gr::noncoherent
