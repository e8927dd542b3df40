"""From a model with state to a circuit."""
