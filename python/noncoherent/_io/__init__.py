"""Where samples and results come from and go to: radios, recordings and output files."""
