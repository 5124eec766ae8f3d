"""Reads the cells of .xlsx files, in transitional or strict Open XML.

openpyxl refuses a whole workbook for a flaw in its styles, and finds no sheet in a strict one.
python-calamine gives no number formats, and gives an error such as #N/A as an empty cell.
"""
