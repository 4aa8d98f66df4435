"""Plain versions, written from the papers and the docs, that the product is tested against."""
