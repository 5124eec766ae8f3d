"""A small request as someone would type it into Excel."""

import io

import openpyxl


def workbook(lot="007", family="a"):
    sheets = {
        "settings": [["name", "value"], ["kind", "lithography"]],
        "families": [["id", "processing_time"], ["a", 10]],
        "machines": [["id", "qualifications"], ["m", "a"]],
        "lots": [["id", "family", "owner"], [lot, family, "etch"]],
    }
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()
