"""Points read from papers' figures, and the comparison with them."""
