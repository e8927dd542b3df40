"""What the tests set retrench against. Nothing here imports it."""
