"""An amplifier as a block for another designer's chip, laid out as open-silicon IP is shared."""
