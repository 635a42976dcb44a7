"""Design-rule checks: the shuttles' KLayout deck, Magic, and what both of them miss."""
