"""ChipFoundry's Caravan: an amplifier or an array in its analog wrapper."""
