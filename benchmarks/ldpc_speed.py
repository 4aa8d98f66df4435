"""The LDPC decoder against gr-fec's Viterbi decoder, in information bits at rate 1/2."""

from collections.abc import Iterator

import numpy as np
from gnuradio import fec
from gnuradio import noncoherent as nc

import timing
from ldpc import noisy_words
from report import processor, rate_row, table

BITS, WORDS, EBN0_DB = 2048, 200, 3


def viterbi_rate() -> float:
    """Of the decoder's own block, without the stock blocks that turn floats into its bytes."""
    soft_bytes = np.random.default_rng(0).integers(256, size=2 * BITS * WORDS, dtype=np.uint8)

    def chain() -> timing.Chain:
        code = fec.cc_decoder.make(BITS, 7, 2, [79, 109], 0, -1, fec.CC_TRUNCATED)
        return [fec.decoder(code, 1, 1)]

    return timing.work_rate(chain, soft_bytes, 10 * len(soft_bytes)) / 2


def rows() -> Iterator[list[str]]:
    code = nc.Ldpc(BITS, 2 * BITS)
    words = [llrs for _, llrs in noisy_words(code, EBN0_DB, WORDS)]
    viterbi, ours = timing.best_in_turns(
        viterbi_rate, lambda: timing.call_rate(lambda: list(map(code.decode, words)), BITS * WORDS)
    )
    yield rate_row("gr-fec's Viterbi, K=7", viterbi, viterbi)
    yield rate_row(f"LDPC, Eb/N0 {EBN0_DB} dB", ours, viterbi)


if __name__ == "__main__":
    table(f"Decoders of rate 1/2, on {processor()}", ["decoder", "Mbit/s", "ratio"], rows())
