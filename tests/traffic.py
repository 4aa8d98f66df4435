"""Packets of files and streams, put on the air or taken off it without the commands."""

import io
import itertools
from types import SimpleNamespace

import numpy as np
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._transport.file_packets import Outgoing
from gnuradio.noncoherent._transport.repair import Passes

LINK = nc.Link(mode="fastest")


def one_pass(data, percent=0):
    passes = Passes(Outgoing(io.BytesIO(data)), percent)
    return list(itertools.islice(passes, passes.packets_a_pass))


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
