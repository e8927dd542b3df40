"""`load`, `Design` and `Query`, and the options that the command line and query files share with them."""
