"""Radios as sources and sinks of samples, one module a driver."""
