"""Between those who ask for work and the workers: sending it, waiting for it, and whether anyone is there."""
