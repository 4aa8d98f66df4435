// What the fuzzer's files share.
#pragma once

#include <gnuradio/noncoherent/modem.h>

#include <random>

extern std::mt19937 engine;

int below(size_t limit);
void require(bool condition, const char* what);

gr::noncoherent::Modem::sptr random_modem();
void damage(std::vector<gr_complex>& samples);

/// Damaged bursts of a random symbol link. Returns how many arrived.
size_t fuzz_symbol_link();

/// Runs every block under the scheduler, while another thread calls its setters.
void fuzz_flowgraphs();
