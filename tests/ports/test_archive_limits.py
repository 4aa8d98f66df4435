"""Small files that would unpack to more than memory holds."""

import gzip
import os
import tarfile
import zipfile

import numpy as np
import pytest
from gnuradio import noncoherent as nc
from gnuradio.noncoherent._io.recordings import (
    Description,
    archives,
    create_recording,
    open_samples,
    sigmf_reader,
)

from support import noncoherent

HUGE = 2 * 10**9


def read(path):
    with open_samples(str(path)) as source:
        return source.rate, np.hstack(list(source.chunks)).size


def zip_claiming(path, size=None, flags=0):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a/a.sigmf-data", bytes(8))
        archive.writestr("a/a.sigmf-meta", bytes(40_000_000 if size else 2))
        archive.infolist()[1].file_size = size or 2
        archive.infolist()[1].flag_bits |= flags


def tar_claiming(path, size, kind):
    """Only its start is there, so reading through to its end would give another message."""
    member = tarfile.TarInfo("a/a.sigmf-meta")
    member.size, member.type = size, kind
    path.write_bytes(gzip.compress(member.tobuf() + bytes(40_000_000), compresslevel=1))


def many_values(path):
    path.write_bytes(b'{"annotations": [' + b"{}," * 6_000_000 + b"{}]}")


def chained_headers(path):
    header = tarfile.TarInfo("a")
    header.type = tarfile.GNUTYPE_LONGNAME
    path.write_bytes(header.tobuf() * 2000)


def sparse_pair(path):
    with path.open("wb") as file:
        file.truncate(HUGE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.sigmf.zip", lambda path: zip_claiming(path, HUGE), "256 MB of metadata"),
        ("a.sigmf.gz", lambda path: tar_claiming(path, HUGE, tarfile.REGTYPE), "256 MB of meta"),
        ("a.sigmf.gz", lambda path: tar_claiming(path, HUGE, tarfile.XHDTYPE), "1000000 bytes"),
        ("a.sigmf-meta", many_values, "10000000 values"),
        ("a.sigmf", chained_headers, "not a whole SigMF archive"),
        ("a.sigmf", os.mkfifo, "not a regular file"),
        ("a.sigmf-meta", os.mkfifo, "not a regular file"),
        ("a.sigmf-meta", sparse_pair, "256 MB of metadata"),
        ("a.sigmf.zip", lambda path: zip_claiming(path, flags=1), "is encrypted"),
    ],
)
def test_it_is_refused_with_the_limit(tmp_path, name, make, message):
    make(tmp_path / name)
    done = noncoherent("receive", "--from", name, "-o", "out", cwd=tmp_path)
    assert (done.returncode, message in done.stderr) == (2, True)


def test_members_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_MOST_MEMBERS", 10)
    (tmp_path / "a.sigmf").write_bytes(tarfile.TarInfo("empty").tobuf() * 11 + bytes(1024))
    with pytest.raises(ValueError, match="more than the 10 members"):
        read(tmp_path / "a.sigmf")


@pytest.mark.parametrize("name", ["a.sigmf", "a.sigmf-meta"])
def test_our_own_recordings_open_however_many_bursts_they_annotate(tmp_path, monkeypatch, name):
    monkeypatch.setattr(sigmf_reader, "_LARGEST_METADATA", 5000)
    monkeypatch.setattr(sigmf_reader, "_LARGEST_HEAD", 2000)
    description = Description(nc.Link(), 1, 2e6, 5e5)
    with create_recording(str(tmp_path / name), None, description) as recorder:
        for _ in range(100):
            recorder.write(np.ones((1, 3), np.complex64))
    assert read(tmp_path / name) == (2e6, 300)
