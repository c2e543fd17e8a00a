"""The answers as they are stored and served. A name here is that of its schema in the API."""
