"""What rigs send: the event models, and parsing bytes into them."""
