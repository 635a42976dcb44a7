"""An array's benches, on one extracted column of it and a stand-in for the other channels."""
