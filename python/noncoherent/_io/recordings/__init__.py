"""Recordings of samples, read and written in constant memory."""

from .opening import open_samples
from .writers import Description, Recorder, create_recording

__all__ = ["Description", "Recorder", "create_recording", "open_samples"]
