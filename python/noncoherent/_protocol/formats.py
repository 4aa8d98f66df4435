"""What our commands put in a packet of the link. docs/packet-formats.md specifies each."""

from enum import IntEnum

# The bytes of a file or a stream that one packet carries.
CHUNK_SIZE = 1024
# Bytes of a SHA-256 that are sent.
HASH_START = 8


class Format(IntEnum):
    """A packet's first byte. A new version of any of them takes a new number."""

    FILE = 1
    REPAIR = 2
    STREAM = 3
    TUNNEL = 4
    # The three kinds of envelope.
    OPEN = 5
    AUTHENTICATED = 6
    ENCRYPTED = 7
    CALLSIGN = 8
    # These two go only in envelopes.
    CONTROL = 9
    DATA = 10
    NAME = 11
