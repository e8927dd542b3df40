"""What queries return. Everything here is in the user's own names."""
