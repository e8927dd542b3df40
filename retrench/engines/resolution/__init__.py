"""GenRT, Expand and the minimisation rules M.1 to M.4: from a parse tree to a resolution tree."""
