"""Models of the Hessian: pairs, products and stored matrices, with their factors."""
