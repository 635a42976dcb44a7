"""`neurolna gallery`: one static site of designs and cells."""
