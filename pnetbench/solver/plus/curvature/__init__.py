"""Models of the Hessian, and the choice among them."""
