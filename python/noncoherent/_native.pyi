from collections.abc import Callable, Iterable, Sequence
from typing import Any, ClassVar, Literal, TypedDict, overload

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray
from typing_extensions import Unpack

_Samples = NDArray[np.complex64]
_Basis = str | ArrayLike

version: str

class Modem:
    @property
    def block_len(self) -> int: ...
    @property
    def bits_per_block(self) -> int: ...
    @property
    def reference_len(self) -> int: ...
    @property
    def is_coherent(self) -> bool: ...
    @property
    def tail_len(self) -> int: ...
    @property
    def tx_antennas(self) -> int: ...
    _max_rx_antennas: int
    def __init__(self) -> None: ...
    def modulate(self, bits: ArrayLike) -> _Samples: ...
    def demodulate(self, samples: ArrayLike) -> NDArray[np.uint8]: ...
    def soft_demodulate(
        self,
        samples: ArrayLike,
        noise_var: ArrayLike,
        amplitude: float | None = None,
        priors: ArrayLike | None = None,
    ) -> NDArray[np.float32]: ...
    def estimate(self, samples: ArrayLike) -> _Samples: ...

class PhasorBlock(Modem):
    order: int
    basis: str | NDArray[np.float64]
    basis_vectors: NDArray[np.float64]
    detector: str
    iterations: int
    labels: str
    def __init__(
        self,
        block_len: int | None = None,
        order: int = 4,
        basis: _Basis = "difference",
        detector: str = "glrt",
        iterations: int = 3,
        labels: str = "pilot",
    ) -> None: ...

class TrainingPsk(Modem):
    order: int
    training_len: int
    def __init__(self, block_len: int = 32, order: int = 4, training_len: int = 4) -> None: ...

class BlockPsk(Modem):
    order: int
    detector: str
    max_cfo: float
    pilot_energy: float
    estimator: str
    phase_samples: int
    cfo_samples: int
    def __init__(
        self,
        block_len: int = 8,
        order: int = 2,
        detector: str = "glrt",
        max_cfo: float = 0.0,
        pilot_energy: float = 1.0,
        estimator: str = "fft",
        phase_samples: int = 0,
        cfo_samples: int = 0,
    ) -> None: ...
    def estimate_cfo(self, samples: ArrayLike) -> NDArray[np.float32]: ...

class Dpsk(Modem):
    order: int
    window: int
    detector: str
    labels: str
    reference: bool
    def __init__(
        self,
        order: int = 4,
        window: int = 8,
        detector: str = "msdd",
        labels: str = "gray",
        reference: bool = True,
    ) -> None: ...

class LatticeModem(Modem):
    order: int
    detector: str
    basis: str | NDArray[np.float64] | None
    phases: int
    amplitudes: int
    gain: float
    def count_candidates(self, samples: ArrayLike) -> NDArray[np.int32]: ...

class BlockQam(LatticeModem):
    ambiguity: str
    def __init__(
        self,
        block_len: int | None = None,
        order: int = 16,
        ambiguity: str | None = None,
        detector: str = "glrt",
        basis: _Basis | None = None,
        phases: int = 0,
        amplitudes: int = 0,
        gain: float = 1.0,
    ) -> None: ...

class BlockPam(LatticeModem):
    channel: str
    def __init__(
        self,
        block_len: int | None = None,
        order: int = 8,
        channel: str = "complex",
        detector: str = "glrt",
        basis: _Basis | None = None,
        phases: int = 0,
        amplitudes: int = 0,
        gain: float = 1.0,
    ) -> None: ...

class PilotQam(LatticeModem):
    def __init__(
        self, block_len: int | None = None, order: int = 16, basis: _Basis | None = None
    ) -> None: ...

class CodebookModem(Modem):
    codewords: NDArray[np.complex128]

class Codebook(CodebookModem):
    detector: str
    gain: float
    noise_var: float
    def __init__(
        self,
        codewords: Any,
        detector: str = "high-snr",
        gain: float = 1.0,
        noise_var: float | None = None,
    ) -> None: ...

class Ook(Codebook):
    def __init__(
        self, detector: str = "high-snr", gain: float = 1.0, noise_var: float | None = None
    ) -> None: ...

class Fsk(CodebookModem):
    order: int
    spacing: int
    def __init__(self, order: int = 2, spacing: int = 1, block_len: int = 0) -> None: ...

class Coherent(CodebookModem):
    signals: str
    order: int
    gain: float
    phase: float
    priors: list[float]
    noise_var: float
    def __init__(
        self,
        signals: Any = "psk",
        order: int = 4,
        gain: float = 1.0,
        phase: float = 0.0,
        priors: Sequence[float] | None = None,
        noise_var: float | None = None,
    ) -> None: ...

class Cpm(Modem):
    order: int
    index: float
    pulse: str
    pulse_len: int
    beta: float
    sps: int
    delay: int
    phase: float
    gain: float
    def __init__(
        self,
        order: int = 2,
        index: float = 0.5,
        pulse: str = "rect",
        pulse_len: int = 1,
        beta: float = 0.3,
        sps: int = 4,
        delay: int = 0,
        phase: float = 0.0,
        gain: float = 1.0,
    ) -> None: ...
    @staticmethod
    def msk(sps: int = 4, phase: float = 0.0, gain: float = 1.0) -> Cpm: ...
    @staticmethod
    def gmsk(
        sps: int = 4, beta: float = 0.3, pulse_len: int = 4, phase: float = 0.0, gain: float = 1.0
    ) -> Cpm: ...

class SpaceTimeModem(Modem):
    order: int
    code: list[int]
    def modulate_symbols(self, symbols: ArrayLike) -> _Samples: ...
    def demodulate_symbols(self, samples: ArrayLike) -> NDArray[np.int32]: ...

class Dustm(SpaceTimeModem):
    def __init__(
        self, tx_antennas: int | None = None, order: int = 4, code: Sequence[int] | None = None
    ) -> None: ...

class Ddustm(SpaceTimeModem):
    def __init__(
        self, tx_antennas: int | None = None, order: int = 4, code: Sequence[int] | None = None
    ) -> None: ...

class Mdustm(SpaceTimeModem):
    window: int
    detector: str
    doppler: float
    design_snr_db: float
    def __init__(
        self,
        tx_antennas: int | None = None,
        order: int = 4,
        code: Sequence[int] | None = None,
        window: int = 2,
        detector: str = "glrt",
        doppler: float = 0.0,
        design_snr_db: float = 20.0,
    ) -> None: ...
    def estimate_cfo(self, samples: ArrayLike) -> NDArray[np.float32]: ...

class Packet:
    payload: bytes
    start: int
    cfo: float
    dc: complex
    amplitude: float
    snr_db: float
    crc_ok: bool
    mirrored: bool
    mode: str | None

class Counters:
    bursts: int
    header_failures: int
    other_format: int
    other_modem: int
    crc_failures: int
    packets: int
    shed: int

class Ldpc:
    def __init__(self, info_bits: int, code_bits: int) -> None: ...
    @property
    def info_bits(self) -> int: ...
    @property
    def code_bits(self) -> int: ...
    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]: ...
    def decode(self, llrs: ArrayLike) -> NDArray[np.uint8]: ...
    def soft_decode(self, llrs: ArrayLike, iterations: int = 10) -> NDArray[np.float32]: ...

def ldpc_encoder(info_bits: int, code_bits: int) -> Any: ...
def ldpc_decoder(info_bits: int, code_bits: int, scale: float = 1.0) -> Any: ...

class Link:
    max_payload: ClassVar[int]
    modem: Modem
    fec: str
    sps: int
    single_antenna: bool
    mode: str | None
    tx_antennas: int
    def __init__(
        self,
        modem: Modem | str | None = None,
        fec: str = "conv",
        sps: int = 2,
        single_antenna: bool = False,
        mode: str | None = None,
        tx_antennas: int | None = None,
    ) -> None: ...
    def transmit(
        self, payload: bytes | bytearray | NDArray[np.uint8], redundancy_version: int | None = None
    ) -> _Samples: ...
    def _lead_in(self, length: int) -> _Samples: ...
    def _transmit_all(self, payloads: list[bytes], peak: float) -> list[_Samples]: ...
    def receive(self, samples: ArrayLike) -> list[Packet]: ...

class Receiver:
    def __init__(
        self,
        link: Link,
        rx_antennas: int = 1,
        keep_damaged: bool = False,
        search: float = 0.0,
        sps: float | None = None,
        threads: int = 1,
        live_rate: float = 0.0,
    ) -> None: ...
    def push(self, samples: ArrayLike) -> list[Packet]: ...
    def flush(self) -> list[Packet]: ...
    def _inspect(self, all_symbols: bool) -> None: ...
    def _busy_until(self) -> int | None: ...
    def _leave_out(self, attempt: str) -> None: ...
    def _take_reports(self) -> list[dict[str, Any]]: ...
    def counters(self) -> Counters: ...

class _Impairments(TypedDict, total=False):
    sps: float
    clock_ppm: float
    gain: float
    phase: float
    cfo: float
    cfo_drift: float
    phase_noise: float
    iq_gain_db: float
    iq_phase: float
    dc: complex
    dc_drift: float
    dc_step_interval: float
    noise_var: float
    clip: float
    adc_bits: int
    drop_interval: float
    drop_len: int
    settling: float
    settling_time: float
    echo: complex
    echo_delay: float
    delay_spread: float
    response: ArrayLike
    profile: str
    doppler: float
    tones: ArrayLike
    tone_freqs: ArrayLike
    collision_var: float
    collision_interval: float
    collision_len: float
    gain_step_db: float
    gain_step_interval: float
    mirror: bool
    leak: complex
    image: complex
    saturation: float
    click_var: float
    click_interval: float
    retune_interval: float

class FrontEnd:
    def __init__(self, *, seed: int = 0, **impairments: Unpack[_Impairments]) -> None: ...
    @overload
    def __call__(self, samples: ArrayLike, *, return_taps: Literal[False] = False) -> _Samples: ...
    @overload
    def __call__(
        self, samples: ArrayLike, *, return_taps: Literal[True]
    ) -> tuple[_Samples, _Samples]: ...
    def __getattr__(self, setter: str) -> Callable[[complex | str], None]: ...

class front_end(gr.basic_block):
    def __init__(self, *, seed: int = 0, **impairments: Unpack[_Impairments]) -> None: ...
    def __getattr__(self, setter: str) -> Callable[[complex], None]: ...

class _Fading(TypedDict, total=False):
    sps: float
    rician_k: float
    doppler: float
    coherence: float
    cfo: float
    cfo_walk: float
    dc: ArrayLike
    noise_var: float
    profile: str
    delay_spread: float

class MimoChannel:
    def __init__(
        self,
        tx_antennas: int = 2,
        rx_antennas: int = 2,
        *,
        seed: int = 0,
        **fading: Unpack[_Fading],
    ) -> None: ...
    def __getattr__(self, setter: str) -> Callable[[ArrayLike], None]: ...
    @overload
    def __call__(self, samples: ArrayLike, *, return_taps: Literal[False] = False) -> _Samples: ...
    @overload
    def __call__(
        self, samples: ArrayLike, *, return_taps: Literal[True]
    ) -> tuple[_Samples, _Samples]: ...

class mimo_channel(gr.basic_block):
    def __init__(
        self,
        tx_antennas: int = 2,
        rx_antennas: int = 2,
        *,
        seed: int = 0,
        **fading: Unpack[_Fading],
    ) -> None: ...
    def __getattr__(self, setter: str) -> Callable[[ArrayLike], None]: ...

class dc_transform(gr.basic_block):
    def __init__(
        self,
        block_len: int | None = None,
        basis: _Basis = "difference",
        orthonormal: bool = False,
        align_tag: str = "",
    ) -> None: ...

class modulator(gr.basic_block):
    def __init__(self, modem: Modem | str, align_tag: str = "") -> None: ...

class demodulator(gr.basic_block):
    def __init__(
        self,
        modem: Modem | str,
        soft: bool = False,
        noise_var: float = 1.0,
        align_tag: str = "",
        rx_antennas: int = 1,
        input: str = "samples",
    ) -> None: ...
    def set_noise_var(self, noise_var: float) -> None: ...

_Detected = tuple[NDArray[np.uint8], NDArray[np.float32], list[tuple[int, float, float, float]]]

class DpskStream:
    def __init__(
        self, modem: Dpsk, samp_rate: float, baud: float, hint: float, is_real: bool
    ) -> None: ...
    def push(self, samples: ArrayLike) -> _Detected: ...
    def flush(self) -> _Detected: ...

class Ax25Deframer:
    def __init__(self, is_scrambled: bool, repair: bool) -> None: ...
    def push(self, symbols: ArrayLike) -> list[tuple[bytes, int, bool]]: ...

class ax25_deframer(gr.basic_block):
    def __init__(self, g3ruh: bool = False, repair: bool = False) -> None: ...

class dpsk_receiver(gr.basic_block):
    def __init__(
        self,
        modem: Dpsk | str,
        samp_rate: float,
        baud: float,
        carrier: float = 0.0,
        real: bool = False,
        padding: int = 0,
    ) -> None: ...

class packet_tx(gr.basic_block):
    def __init__(
        self, link: Link, length_tag: str = "", peak: float = 0.0, lead_in: int = 0
    ) -> None: ...
    def set_link(self, link: Link) -> None: ...
    def sent(self) -> int: ...
    def refused(self) -> int: ...

class packet_rx(gr.basic_block):
    def __init__(
        self,
        link: Link,
        rx_antennas: int = 1,
        search: float = 0.0,
        sps: float | None = None,
        threads: int = 1,
        live_rate: float = 0.0,
        keep_damaged: bool = False,
    ) -> None: ...
    def counters(self) -> Counters: ...

class SymbolBurst:
    symbols: NDArray[np.complex64]
    number: int
    start: int
    cfo: float
    dc: complex
    amplitude: float
    snr_db: float

class SymbolLink:
    max_length: int
    length: int
    sps: int
    tx_antennas: int
    preamble: NDArray[np.complex64] | None
    rolloff: float
    stream: int
    burst_len: int
    def __init__(
        self,
        length: int,
        sps: int = 2,
        tx_antennas: int = 1,
        preamble: ArrayLike | None = None,
        rolloff: float = 0.35,
        stream: int = 0,
    ) -> None: ...
    def bits_for(self, modem: Modem | str) -> int: ...
    def transmit(self, symbols: ArrayLike, number: int = 0) -> NDArray[np.complex64]: ...
    def receive(self, samples: ArrayLike, remove: Iterable[str] = ()) -> list[SymbolBurst]: ...

class SymbolReceiver:
    def __init__(self, link: SymbolLink, rx_antennas: int, remove: Iterable[str]) -> None: ...
    def push(self, samples: ArrayLike) -> list[SymbolBurst]: ...
    def flush(self) -> list[SymbolBurst]: ...
    def broken(self) -> int: ...
    def mismatch(self) -> str: ...

class symbol_tx(gr.basic_block):
    def __init__(self, link: SymbolLink, length_tag: str = "", amplitude: float = 1.0) -> None: ...
    def set_amplitude(self, amplitude: float) -> None: ...
    def sent(self) -> int: ...

class symbol_rx(gr.basic_block):
    def __init__(
        self, link: SymbolLink, rx_antennas: int = 1, remove: Iterable[str] = ()
    ) -> None: ...
    def set_remove(self, remove: Iterable[str]) -> None: ...
    def broken(self) -> int: ...

symbol_burst_tag: str

def waveform_of(modem: Modem) -> str: ...

class keep_loudest(gr.basic_block):
    def __init__(self, length: int = 512, interval: int = 300000) -> None: ...

class BitChain:
    blocks: int
    def __init__(self, fec: str, info_bits: int, block_bits: int) -> None: ...
    def encode(self, info: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
    def decode(
        self,
        demodulate: Callable[[NDArray[np.float32]], NDArray[np.float32]],
        iterations: int,
        rounds: int,
    ) -> NDArray[np.uint8]: ...

class Resampler:
    delay: int
    def __init__(self, nominal_step: float) -> None: ...
    def process(self, samples: ArrayLike, step: float) -> _Samples: ...

class Silences:
    def __init__(self, least: int) -> None: ...
    @staticmethod
    def at(sps: float) -> Silences: ...
    @property
    def least(self) -> int: ...
    def find(self, samples: ArrayLike) -> list[tuple[int, int, complex]]: ...

class Mixer:
    def __init__(self, cycles_per_sample: float) -> None: ...
    def process(self, samples: ArrayLike, dc: complex = 0) -> _Samples: ...

attempt_names: list[str]
codec_names: list[str]
mode_names: list[str]
echo_reach: int
least_snr_of_modes: dict[str, float]
largest_llr: float
largest_sample: float
most_antennas: int
most_dpsk_sps: float
most_lead_in: int
most_link_sps: float
path_latency: int
rolloff: float
tuned_reach: float
widest_search: float

def scaled_to_peak(burst: ArrayLike, peak: float) -> _Samples: ...
def delayed(samples: ArrayLike, delay: float, length: int, /) -> _Samples: ...
def totals_of(samples: ArrayLike) -> tuple[complex, float, float]: ...
def to_shorts(parts: NDArray[np.float32]) -> NDArray[np.int16]: ...
def from_shorts(shorts: NDArray[np.int16]) -> NDArray[np.float32]: ...
def gf256_product(left: NDArray[np.uint8], right: NDArray[np.uint8]) -> NDArray[np.uint8]: ...
def gf256_solve(system: NDArray[np.uint8], unknowns: int) -> bool: ...
def find_tones(samples: ArrayLike) -> list[tuple[float, float]]: ...
def packet_from_pdu(pdu: Any) -> Packet: ...
def mismatch(counters: Counters, link: Link) -> str: ...
def vector_targets() -> list[str]: ...
def use_vector_target(name: str) -> None: ...
