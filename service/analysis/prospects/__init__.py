"""A test played forward: the chances of each verdict, and the ways to change them."""
