"""Where samples and data come from and go to: radios, recordings, files and the network."""
