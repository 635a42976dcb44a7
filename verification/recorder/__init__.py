"""A recorder's benches: its converter, its logic, and a channel from electrode to code."""
