"""Liberty cell libraries. Only the logic is read, and only for the cells that a design uses."""
