"""Files over the packet link: sending, receiving, and the simulated loopback."""
