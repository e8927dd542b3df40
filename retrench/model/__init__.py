"""What a design and a question are: circuits, expressions, events, transition systems, laws and families of sets."""
