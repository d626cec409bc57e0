"""Reading the files that people write, and explaining what is wrong with them."""
