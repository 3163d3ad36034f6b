"""How few calls of a simulator settle a probability or an optimum."""
