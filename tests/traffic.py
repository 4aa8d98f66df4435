"""Packets of files and streams, put on the air or taken off it without the commands."""

import hashlib
import io
import itertools
import struct
from types import SimpleNamespace

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._protocol.files import Outgoing
from gnuradio.noncoherent._protocol.repair import Passes

LINK = nc.Link(mode="fastest")


def one_pass(data, percent=0):
    passes = Passes(Outgoing(io.BytesIO(data)), percent)
    return list(itertools.islice(passes, passes.packets_a_pass))


def piece(offset, data=b"", part=0, name=b"name"):
    """A stream's packet, as docs/packet-formats.md specifies it."""
    return struct.pack(">B4sBQ", 3, name, part, offset) + data


def end_of(data):
    return piece(len(data), hashlib.sha256(data).digest()[:8], part=1)


def samples_of(packets):
    return np.concatenate([LINK.transmit(packet) for packet in packets])


def record(path, packets):
    samples_of(packets).tofile(path)
    return path


def heard(payload):
    """As a receiver returns it."""
    return SimpleNamespace(
        payload=payload, dc=0, amplitude=1, cfo=0, snr_db=20, mode=None, mirrored=False
    )
