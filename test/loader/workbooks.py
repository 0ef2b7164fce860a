"""Write .xlsx workbooks for the tests."""

import io
import re
import zipfile
from xml.sax.saxutils import escape

MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def relationships(targets):
    listed = "".join(
        f'<Relationship Id="r{number}" Type="{KINDS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets)
    )
    return f"<Relationships>{listed}</Relationships>"


def parts_of(sheets, shared="", styles="", settings=""):
    """SHEETS gives each sheet's name the XML of its rows."""
    names = "".join(
        f'<sheet name="{name}" r:id="r{number}"/>' for number, name in enumerate(sheets)
    )
    targets = [("worksheet", f"/xl/{number}.xml") for number in range(len(sheets))]
    targets += [("sharedStrings", "shared.xml"), ("styles", "styles.xml")]
    return {
        "_rels/.rels": relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {MAIN} xmlns:r="{KINDS}">{settings}'
        f"<sheets>{names}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": relationships(targets),
        "xl/shared.xml": f"<sst {MAIN}>{shared}</sst>",
        "xl/styles.xml": f"<styleSheet {MAIN}>{styles}</styleSheet>",
        **{
            f"xl/{n}.xml": f"<worksheet {MAIN}><sheetData>{rows}</sheetData>"
            "</worksheet>"
            for n, rows in enumerate(sheets.values())
        },
    }


def zipped(parts):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return out.getvalue()


def workbook(sheets, **more):
    return zipped(parts_of(sheets, **more))


def sheet(rows):
    """As a spreadsheet saves them: numbers as numbers, and no empty cell at all."""

    def cell(address, text):
        if re.fullmatch(r"(0|[1-9][0-9]*)(\.[0-9]+)?", text):
            return f'<c r="{address}"><v>{float(text):.17g}</v></c>'
        return f'<c r="{address}" t="inlineStr"><is><t>{escape(text)}</t></is></c>'

    return "".join(
        f'<row r="{line}">'
        + "".join(cell(f"{chr(65 + i)}{line}", c) for i, c in enumerate(row) if c)
        + "</row>"
        for line, row in enumerate(rows, 1)
    )
