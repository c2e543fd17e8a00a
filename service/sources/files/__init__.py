"""The one reader of spreadsheets and rig logs. `table.py` leads a file through these steps.

source      bytes to rows of text
frames/     the table among those rows, and the samples in it
roles/      what each column holds, by the `meanings/` of its header and cells
rows/       each row as failures and suspensions
leftovers/  whatever was not used, shown harmless or doubted
lots        the records as events
"""
