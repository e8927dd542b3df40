"""What is made of cut sets and resolution trees: fault trees, probabilities, sequences and explanations."""
