"""What the reading did not use has to be shown harmless. Else it is asked about, or doubted."""
