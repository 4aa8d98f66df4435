"""Users' data over a radio: files over the packet link, and other transmitters' frames."""
