"""What every layer may use: errors, deadlines, globs and the decoding of text."""
