"""Many runs of the benches: corners, and Monte Carlo."""
