"""Circuits as typed data, and SPICE in and out."""
