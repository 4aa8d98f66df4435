// A transmitter owns a lane by a lock on one byte of the file, which ends with its process.
#include "ether.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <stdexcept>

namespace virtual_radio {
namespace {

constexpr int lane_count = 4;
/// A second at the default rate: for transmitters that are early, and receivers that are late.
constexpr int64_t ring_frames = 1 << 20;
constexpr int64_t page_frames = 1 << 10;
constexpr int64_t ring_pages = ring_frames / page_frames;

} // namespace

struct Ether::Lane {
    std::atomic<int64_t> end;
    std::atomic<double> frequency;
    /// Which of all time's pages each part of the ring holds. So a pause is silent without being
    /// written, which would make the burst after it late.
    std::array<std::atomic<int64_t>, ring_pages> pages;
    std::array<Frame, ring_frames> ring;

    bool holds(int64_t index) const
    {
        return pages[index / page_frames % ring_pages] == index / page_frames;
    }

    void start_page(int64_t page)
    {
        std::fill_n(&ring[page % ring_pages * page_frames], page_frames, Frame{});
        pages[page % ring_pages] = page;
    }
};

Ether::Ether(const std::string& path)
    : file_(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0600))
{
    constexpr size_t size = lane_count * sizeof(Lane);
    void* memory =
        file_ >= 0 && ftruncate(file_, size) == 0
            ? mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, file_, 0)
            : MAP_FAILED;
    if (memory == MAP_FAILED)
        throw std::runtime_error("the ether cannot be kept in " + path);
    lanes_ = static_cast<Lane*>(memory);
}

Ether::~Ether()
{
    munmap(lanes_, lane_count * sizeof(Lane));
    close(file_);
}

Ether::Lane& Ether::claim_lane()
{
    for (int lane = 0; own_ == nullptr; ++lane) {
        if (lane == lane_count)
            throw std::runtime_error("the ether has no room for another transmitter");
        const struct flock byte = {F_WRLCK, SEEK_SET, lane, 1, 0};
        if (fcntl(file_, F_OFD_SETLK, &byte) == 0)
            own_ = &lanes_[lane];
    }
    return *own_.load();
}

void Ether::put(int64_t index, const std::vector<Frame>& frames, double frequency)
{
    Lane& lane = claim_lane();
    const int64_t end = lane.end;
    if (std::abs(index - end) <= 1) // they differ only by rounding
        index = end;
    for (const Frame& frame : frames) {
        if (!lane.holds(index))
            lane.start_page(index / page_frames);
        lane.ring[index++ % ring_frames] = frame;
    }
    lane.frequency = frequency;
    lane.end = index;
}

void Ether::cut(int64_t index)
{
    Lane* lane = own_;
    if (lane == nullptr || index >= lane->end)
        return;
    const int64_t end = lane->end.exchange(index);
    for (int64_t page = index / page_frames + 1; page <= end / page_frames; ++page)
        lane->pages[page % ring_pages] = 0;
}

bool Ether::is_sending(int64_t index) const
{
    const Lane* lane = own_;
    return lane != nullptr && index < lane->end && lane->holds(index);
}

std::vector<Ether::Heard> Ether::listen(int64_t index, size_t count) const
{
    std::vector<Heard> heard;
    for (const Lane* lane = lanes_; lane < lanes_ + lane_count; ++lane) {
        const int64_t end = lane->end;
        if (end <= index || end > index + ring_frames)
            continue;
        std::vector<Frame> frames(count);
        for (int64_t n = 0; n < std::min(end - index, static_cast<int64_t>(count)); ++n)
            if (lane->holds(index + n))
                frames[n] = lane->ring[(index + n) % ring_frames];
        heard.push_back({lane->frequency, std::move(frames)});
    }
    return heard;
}

} // namespace virtual_radio
