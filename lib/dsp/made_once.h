// Tables that every receiver with the same settings can share.
#pragma once

#include <map>
#include <mutex>

namespace gr::noncoherent {

/// `make(key)`, from the first call with this key and this kind of `make`. It is never freed, so
/// there must be few keys.
template <class Make>
const auto& made_once(size_t key, Make make)
{
    static std::mutex mutex;
    static auto& made = *new std::map<size_t, decltype(make(key))>; // outlives threads
    const std::lock_guard lock(mutex);
    const auto found = made.find(key);
    return (found != made.end() ? found : made.emplace(key, make(key)).first)->second;
}

} // namespace gr::noncoherent
