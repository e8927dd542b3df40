"""The probability of an event, of its cut sets, and the importance of each fault."""
