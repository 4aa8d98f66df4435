"""What is surely not raw samples, so that advising --format would only lead to noise."""

import re

# Holds the longest frame of AAC, and the start of the next.
SNIFF_BYTES = 8200

_UNPACK, _CONVERT = "unpack it first", "convert it to WAV or FLAC first"
_MAGICS = {
    rb"\x1f\x8b\x08": f"packed by gzip; {_UNPACK}",
    rb"\xfd7zXZ": f"packed by xz; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"packed by zstd; {_UNPACK}",
    rb"\x04\x22\x4d\x18": f"packed by lz4; {_UNPACK}",
    rb"BZh[1-9]": f"packed by bzip2; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7z archive; {_UNPACK}",
    rb"PK\x03\x04": f"a zip archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"a RAR archive; {_UNPACK}",
    rb"ZIQ": "packed by SatDump; have SatDump convert it to cs16 first",
    rb"ID3": "MP3, or other audio behind an ID3 tag; convert it to WAV first",
    rb"FORM": f"AIFF audio; {_CONVERT}",
    rb"riff": f"Wave64 audio; {_CONVERT}",
    rb"\.snd|dns\.": f"AU audio; {_CONVERT}",
    rb"caff": f"CAF audio; {_CONVERT}",
    rb"wvpk": f"WavPack audio; {_CONVERT}",
    rb"....ftyp": f"MP4 or M4A; {_CONVERT}",
    rb"\x1a\x45\xdf\xa3": f"Matroska or WebM; {_CONVERT}",
    rb"\x30\x26\xb2\x75": f"WMA audio; {_CONVERT}",
    rb"MATLAB ": "a file of MATLAB; convert its array x there, with f = fopen('x.cf32', 'w'); "
    "fwrite(f, [real(x(:)) imag(x(:))].', 'float32'); fclose(f); or in Python, with "
    "numpy.save('x.npy', scipy.io.loadmat(FILE)['x'])",
    rb"BLUE(EEEI|IEEE)": "a BLUE file of X-Midas; convert it with sigmf_convert FILE NAME, from "
    "the Python package sigmf",
    rb"RIFX": "a big-endian WAV file; convert it to little-endian WAV or FLAC first",
}
# The bit rates of layer III, indexed by the header's field.
_MPEG1_KBITS = (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0)
_MPEG2_KBITS = (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0)
_MPEG1_RATES = (44100, 48000, 32000)


def kind_by_magic(start: bytes) -> str | None:
    """What the file is, and what to do about it."""
    return next((kind for magic, kind in _MAGICS.items() if re.match(magic, start, re.S)), None)


def kind_by_frames(start: bytes) -> str | None:
    """The same for audio that has no magic. Samples often start as one frame does, but not two."""
    for kind, length in (("MP3", _mp3_frame_bytes(start)), ("AAC", _aac_frame_bytes(start))):
        if length and start[length : length + 2] == start[:2]:
            return f"{kind} audio; {_CONVERT}"
    return None


def _mp3_frame_bytes(start: bytes) -> int:
    if not re.match(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb].", start, re.S):
        return 0
    version, rate_index, padding = start[1] >> 3 & 3, start[2] >> 2 & 3, start[2] >> 1 & 1
    kbits = (_MPEG1_KBITS if version == 3 else _MPEG2_KBITS)[start[2] >> 4]
    if not kbits or rate_index >= len(_MPEG1_RATES):
        return 0
    # MPEG-2 halves both the rate and the frame's 1152 samples, and MPEG-2.5 the rate again.
    return (288_000 if version == 0 else 144_000) * kbits // _MPEG1_RATES[rate_index] + padding


def _aac_frame_bytes(start: bytes) -> int:
    is_adts = re.match(rb"\xff[\xf0\xf1\xf8\xf9]", start)
    return int.from_bytes(start[3:6], "big") >> 5 & 0x1FFF if is_adts else 0
