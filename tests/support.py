"""Signals, flowgraphs and commands for the tests."""

import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

ROOT = Path(__file__).parent.parent
COMMAND = str(Path(sys.executable).with_name("noncoherent"))

_SOURCES = {
    "uint8": blocks.vector_source_b,
    "float32": blocks.vector_source_f,
    "complex64": blocks.vector_source_c,
}
_SINKS = {
    1: (blocks.vector_sink_b, np.uint8),
    4: (blocks.vector_sink_f, np.float32),
    8: (blocks.vector_sink_c, np.complex64),
}


def gaussian(rng, shape, variance=1.0):
    return np.sqrt(variance / 2) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


def random_bits(rng, modem, blocks):
    return rng.integers(2, size=blocks * modem.bits_per_block, dtype=np.uint8)


def noise_var_for(modem, ebn0_db):
    return modem.block_len / modem.bits_per_block / 10 ** (ebn0_db / 10)


def block_channel(rng, modem, samples, noise_var, dc_db=40):
    """A new phase and DC in every block. Returns the samples and each block's gain."""
    rows = samples.reshape(-1, modem.block_len)
    gains, dc_turns = np.exp(2j * np.pi * rng.random((2, len(rows), 1)))
    received = gains * rows + 10 ** (dc_db / 20) * dc_turns + gaussian(rng, rows.shape, noise_var)
    return received.ravel().astype(np.complex64), gains.ravel()


def all_codewords(modem):
    """Every block of bits, and its samples."""
    count = modem.bits_per_block
    bits = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(np.uint8)
    return bits, modem.modulate(bits.ravel()).reshape(len(bits), -1).astype(complex)


def assert_calibrated(llrs, bits):
    """Among bits given a chance p of being wrong, that share is wrong."""
    claimed = 1 / (1 + np.exp(np.abs(llrs.astype(float))))
    wrong = (llrs > 0) != bits
    for low, high in [(0.3, 0.5), (0.1, 0.3), (0.02, 0.1), (0.003, 0.02)]:
        chosen = (claimed > low) & (claimed <= high)
        expected = claimed[chosen].sum()
        assert expected > 100
        assert abs(wrong[chosen].sum() - expected) < 0.1 * expected + 4 * np.sqrt(expected)


def tag(offset, key, value=0):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(value)))


def places(tags):
    return sorted((item.offset, pmt.symbol_to_string(item.key)) for item in tags)


def run_stream(block, data, *, cut=None, tags=(), outputs=1):
    """Runs a finite stream, at most `cut` items at a time. Returns each output's items and tags."""
    graph = gr.top_block()
    for port, row in enumerate(np.atleast_2d(data)):
        source = _SOURCES[row.dtype.name](row, False, 1, list(tags))
        graph.connect(source, blocks.copy(row.itemsize), (block, port))
    kinds = [_SINKS[block.output_signature().sizeof_stream_item(port)] for port in range(outputs)]
    sinks = [make() for make, _ in kinds]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run(*([cut] if cut else []))
    return [
        (np.array(sink.data(), dtype), sink.tags())
        for sink, (_, dtype) in zip(sinks, kinds, strict=True)
    ]


def stored_pdus(debug):
    messages = [debug.get_message(n) for n in range(debug.num_messages())]
    return [(pmt.to_python(pmt.car(m)), bytes(pmt.u8vector_elements(pmt.cdr(m)))) for m in messages]


def payloads(packets):
    return [packet.payload for packet in packets]


@contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def noncoherent(*arguments, **options):
    done = subprocess.run(
        [COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr
    return done


def python_output(script):
    """All that it prints and logs, in a process of its own, since GNU Radio's log is global."""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT / "tests", capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def peak_memory(command):
    """The most bytes that a successful command held."""
    # A child's figure starts from its parent's, so a small process stands between.
    script = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return 1024 * int(subprocess.check_output([sys.executable, "-c", script, *map(str, command)]))
