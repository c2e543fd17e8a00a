"""The one reader of spreadsheets and rig logs. `table.py` leads a file through these steps.

source      bytes to rows of text, those of `workbooks/` as they are shown
frames/     the table among those rows, and the samples in it
roles/      what each column holds, by the `meanings/` of its header and cells
rows/       each row as failures and suspensions
leftovers/  checks of whatever was not used
lots        the records as events
"""
