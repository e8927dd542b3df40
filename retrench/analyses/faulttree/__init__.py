"""RTtoFT, and what is read off a finished tree."""
