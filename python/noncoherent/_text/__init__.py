"""What people type and read: modem texts, settings, units and sets of signals."""
