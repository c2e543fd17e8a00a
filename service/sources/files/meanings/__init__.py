"""What headers and cells mean, each taken alone."""
