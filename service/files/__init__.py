"""The one reader of spreadsheets and rig logs: bytes → sheet → layout → tables → events."""
