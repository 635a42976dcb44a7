"""Tiny Tapeout: one amplifier in an analog tile."""
