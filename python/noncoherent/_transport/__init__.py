"""Users' data over a radio: files, streams, the tunnel, the monitor, and others' frames."""
