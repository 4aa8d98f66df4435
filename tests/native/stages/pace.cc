// When a receiver of a live stream counts as behind.
#include "bench.h"
#include "link/backlog.h"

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

} // namespace
} // namespace gr::noncoherent
