"""Which formula, if any, describes a modem on a channel."""

from dataclasses import dataclass

from .. import _native as native
from .._modems.alamouti import DifferentialAlamouti
from .._modems.subclassing import is_own
from ._channel import Channel
from ._trials import CodedTrials, LinkTrials, Trials

_ANY_PHASE = {"phase", "coherence"}
_ANY_OFFSET = {"phase", "coherence", "fading", "rx_antennas", "cfo", "max_cfo"}
_RAYLEIGH = {"phase", "coherence", "fading", "rx_antennas"}
# Beyond it the formula of DPSK does not hold.
_FASTEST_DOPPLER = 0.38
_PSK = (native.PhasorBlock, native.TrainingPsk, native.BlockPsk, native.Dpsk)


@dataclass(frozen=True)
class Theory:
    """The rate of "bit", "symbol" or "block" errors: "exact", "approximate" or a "bound"."""

    measure: str
    kind: str
    value: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", min(0.5 if self.measure == "bit" else 1.0, self.value))


def theory_for(modem: object, channel: Channel, ebn0_db: float, snr_db: float) -> Theory | None:
    from .. import theory  # slow to import, and workers never get here

    if isinstance(modem, native.Modem) and is_own(modem):
        return None
    impairments = set(channel.changed())
    match modem:
        case native.PhasorBlock(detector="glrt" | "exhaustive") if impairments <= _ANY_PHASE | {
            "dc"
        }:
            phasors = len(modem.basis_vectors)
            kind = "exact" if phasors == modem.order == 2 else "approximate"
            return Theory(
                "bit", kind, float(theory.phasor_ber_approx(ebn0_db, phasors, modem.order))
            )
        case native.Mdustm(window=2, order=2 | 4 | 8 | 16 | 32 | 64) if (
            channel.fading == "block" and impairments <= _ANY_OFFSET
        ):
            bound = theory.mdustm_union_bound(snr_db, modem.code, modem.order, channel.rx_antennas)
            return Theory("symbol", "approximate", float(bound))
        case native.Coherent() | native.Cpm() if modem.phase == channel.phase:
            return _coherent(modem, ebn0_db) if impairments <= _ANY_PHASE else None
    if channel.fading != "none" and impairments <= _RAYLEIGH | {"doppler"}:
        return _in_rayleigh_fading(modem, channel, ebn0_db, snr_db)
    return _noncoherent(modem, ebn0_db) if impairments <= _ANY_PHASE else None


def code_size(trials: Trials, channel: Channel) -> tuple[int, int, bool] | None:
    """What `finite_length_bler` takes, if the subject has a code and that limit holds."""
    if not channel.keeps_amplitude or channel.rx_antennas > 1:
        return None
    match trials:
        case CodedTrials() if trials.fec != "none" and trials.bare.modem.tx_antennas == 1:
            modem = trials.bare.modem
            is_psk = isinstance(modem, _PSK) or getattr(modem, "signals", "") in ("psk", "qam")
            binary = is_psk and not is_own(modem) and getattr(modem, "order", 0) <= 4
            dimensions = trials.blocks * (modem.bits_per_block if binary else 2 * modem.block_len)
        case LinkTrials() if trials.link.fec != "none" and trials.link.tx_antennas == 1:
            binary, symbols = False, trials.draw_bits * trials.bit_energy / trials.symbol_energy
            dimensions = round(2 * symbols)
        case _:
            return None
    return trials.draw_bits, dimensions, binary


def _in_rayleigh_fading(
    modem: object, channel: Channel, ebn0_db: float, snr_db: float
) -> Theory | None:
    from .. import theory

    antennas = channel.rx_antennas
    match modem:
        case native.Dpsk(window=2, labels="gray") if channel.doppler <= _FASTEST_DOPPLER:
            rate = theory.dpsk_ber_rayleigh(ebn0_db, modem.order, antennas, channel.doppler)
        case _ if channel.doppler:
            return None
        case native.Fsk():
            rate = theory.fsk_ber_rayleigh(ebn0_db, modem.order, antennas)
        case DifferentialAlamouti():
            rate = theory.alamouti_ber_rayleigh(ebn0_db, modem.order, antennas)
        case native.Dustm() if modem.order.bit_count() == 1:
            rate = theory.dustm_bound_rayleigh(snr_db, modem.code, modem.order, antennas)
            return Theory("symbol", "exact" if modem.order == 2 else "bound", float(rate))
        case _:
            return None
    return Theory("bit", "exact", float(rate))


def _noncoherent(modem: object, ebn0_db: float) -> Theory | None:
    from .. import theory

    match modem:
        case native.Dpsk(window=2, labels="gray"):
            return Theory("bit", "exact", float(theory.dpsk_ber(ebn0_db, modem.order)))
        case native.Dpsk(detector="msdd", labels="gray"):
            rate = theory.dpsk_ber_approx(ebn0_db, modem.order, modem.window)
            return Theory("bit", "approximate", float(rate))
        case native.BlockPsk(order=2, max_cfo=0, detector="pilot"):
            rate = theory.block_psk_pilot_ber(ebn0_db, modem.block_len, modem.pilot_energy)
            return Theory("bit", "exact", float(rate))
        case native.BlockPsk(order=2, max_cfo=0, detector="glrt" | "exhaustive"):
            rate = theory.block_psk_glrt_bound(ebn0_db, modem.block_len, modem.pilot_energy)
            return Theory("block", "bound", float(rate))
        case native.Fsk():
            return Theory("bit", "exact", float(theory.fsk_ber(ebn0_db, modem.order)))
        case native.Ook(detector="high-snr", gain=1):
            return Theory("bit", "exact", float(theory.ook_ber(ebn0_db)))
    return None


def _coherent(modem: native.Coherent | native.Cpm, ebn0_db: float) -> Theory | None:
    from .. import theory

    match modem:
        case native.Cpm(order=2, index=0.5, pulse="rect", pulse_len=1):
            return Theory("bit", "exact", float(theory.msk_ber(ebn0_db)))
        case native.Coherent(gain=1, priors=[], signals="custom"):
            return Theory("symbol", "bound", float(theory.union_bound(ebn0_db, modem.codewords)))
        case native.Coherent(gain=1, priors=[]):
            formula = getattr(theory, f"{modem.signals}_ber")
            return Theory("bit", "exact", float(formula(ebn0_db, modem.order)))
    return None
