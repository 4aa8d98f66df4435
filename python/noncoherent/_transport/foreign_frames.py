"""Another transmitter's DPSK frames, from a radio or a recording."""

from collections.abc import Generator

from .._flowgraphs.hdlc import frames
from .._io.options import RadioOptions
from .._io.radios.events import ClippingWatch
from .._native import Dpsk, most_dpsk_sps


def receive_frames(
    origin: str,
    format_name: str | None,
    radio: RadioOptions,
    modem: Dpsk,
    baud: float,
    carrier: float | None,
    framing: str,
) -> Generator[bytes, None, None]:
    if modem.order != 2 and framing != "none":
        raise ValueError(f"AX.25 is sent with order 2; give --framing none for order {modem.order}")
    with radio.open_source(origin, format_name, 1, most_dpsk_sps * baud) as source:
        if carrier is None and not source.is_complex:
            raise ValueError(f"{source.name} is audio; give --carrier, such as --carrier 1500")
        offset = radio.offset_in(source, carrier)
        chunks = (chunk[:1] for chunk in map(ClippingWatch(source.full_scale), source.chunks))
        yield from frames(chunks, modem, radio.rate_of(source), baud, offset, framing)
