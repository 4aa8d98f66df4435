"""Which formula, if any, describes a modem on a channel."""

from dataclasses import dataclass

from .. import _native as native
from ._channel import Channel

_ANY_PHASE = {"phase", "coherence"}
_ANY_OFFSET = {"phase", "coherence", "fading", "rx_antennas", "cfo", "max_cfo"}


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
    return _noncoherent(modem, ebn0_db) if impairments <= _ANY_PHASE else None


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
