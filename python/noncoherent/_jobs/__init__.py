"""What the commands do: protocols and health, driven by threads, radios and files."""
