"""The parts of an .xlsx workbook."""

from support import offers, reads, refuses
from workbooks import parts_of, sheet, workbook, zipped

HEADER = sheet([["id", "first", "second", "third"]])


def under_header(cells, **more):
    return workbook({"S": f"{HEADER}<row>{cells}</row>"}, **more)


def test_the_kinds_of_cell():
    shared = "<si><t>A_x005F_x0041_</t></si>"
    shared += "<si><r><t>東</t></r><r><t>京</t></r><rPh><t>とう</t></rPh></si>"
    cells = (
        '<c t="b"><v>1</v></c><c t="s"><v>1</v></c><c t="s"><v>0</v></c>'
        '<c t="str"><f>LOWER("B")</f><v>b</v></c>'
    )
    text = under_header(cells, shared=shared)
    reads(text, '["東京","A_x0041_","b"]', keys={"id": "TRUE"})
    cells = (
        '<c r="A2"><v>0.56999999999999995</v></c><c r="B2" t="e"><v>#N/A</v></c>'
        '<c r="C2" s="0"/><c r="D2"><f>1+1</f><v>1.23456789012E+11</v></c>'
    )
    reads(under_header(cells), "[123456789012]", keys={"id": "0.57"})
    refuses(under_header('<c r="B2"><f>1+1</f><v/></c>'), "line 2: .*B2 has no stored")
    refuses(under_header('<c r="B2"><v>1.23456789012345E+18</v></c>'), "lost digits")


def test_dates():
    styles = (
        '<numFmts><numFmt numFmtId="164" formatCode="m/d/yy h:mm:ss"/>'
        '<numFmt numFmtId="165" formatCode="0&quot; days&quot;"/></numFmts>'
        '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/>'
        '<xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs>'
    )
    for style, days, settings, shown in (
        (0, 45360, "", "45360"),
        (1, 45360, "", "2024-03-09"),
        (2, 45360.75, "", "2024-03-09 18:00:00"),
        (3, 45360, "", "45360"),
        (1, 43898, '<workbookPr date1904="1"/>', "2024-03-09"),
    ):
        cells = f'<c s="{style}"><v>{days}</v></c><c><v>70</v></c>'
        text = under_header(cells, styles=styles, settings=settings)
        reads(text, "[70]", keys={"id": shown})


def test_sheets():
    one = sheet([["Rank 1"], ["a"]])
    two = sheet([[], ["Title"], ["Rank 1", "Rank 2"], ["b"]])
    reads(workbook({"Empty": '<row><c s="1"/></row>', "One": one}), '["a"]')
    offers(workbook({"One": one, "Two b": two}), "--sheet 'Two b'", '["b"]')
    refuses(workbook({"One": one}), 'no sheet "Two" in "One"', "--sheet Two")
    forms = [
        ["ID", "Name", "Order the films"],
        ["1", "", "Up;Big;"],
        ["2", "", "Big;Up;"],
    ]
    options = "--item 'Order the films' --split ';'"
    offers(workbook({"Form": sheet(forms)}), options, '["Up","Big"] ["Big","Up"]')


def test_damaged_workbooks_are_refused():
    parts = parts_of({"S": HEADER + "<row><c><v>1</v></c></row>"})
    for name, text in (
        ("xl/0.xml", parts["xl/0.xml"][:-5]),
        ("xl/0.xml", parts["xl/0.xml"].replace("<c>", '<c t="s">')),
        ("xl/0.xml", parts["xl/0.xml"].replace("<c>", '<c r="ZZZZ2">')),
        ("xl/0.xml", '<!DOCTYPE a [<!ENTITY b "c">]>' + parts["xl/0.xml"]),
        ("xl/_rels/workbook.xml.rels", "<Relationships/>"),
    ):
        refuses(zipped({**parts, name: text}), "cannot read")
    refuses(zipped(parts)[:-30], "cannot read")
    refuses(zipped({"a.csv": "1,2"}), "zip archive, and no .xlsx")
