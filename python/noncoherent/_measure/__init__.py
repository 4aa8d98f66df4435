"""The over-the-air test: one USRP measures itself through a cable or antennas."""
