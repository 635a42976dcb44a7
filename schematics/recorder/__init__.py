"""A recorder: channels, a converter and an impedance test behind a serial port."""
