"""Reading measured breakthrough curves and estimating parameters from them."""
