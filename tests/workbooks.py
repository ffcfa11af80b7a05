import openpyxl
import xlwt


def workbook(path, **sheets):
    """Save an empty sheet, then each one's rows, and return the file's bytes."""
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path.read_bytes()


def old_workbook(path, **sheets):
    """As `workbook`, in the xls format."""
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yyyy")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell, *[as_date] * hasattr(cell, "year"))
    book.save(path)
    return path.read_bytes()
