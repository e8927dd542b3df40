"""Integer expressions: the language shared by top level events and component relations."""
