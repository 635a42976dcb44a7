"""Running ngspice on an amplifier in its test fixture."""
