"""ChipFoundry's Caravan: an array in its analog wrapper."""
