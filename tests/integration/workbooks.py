"""A workbook written by hand, with the kinds of cell that libraries do not write."""
import io
import zipfile

PARTS = {
    "xl/sheet.xml": """<x:worksheet xmlns:x="x"><x:sheetData>
<x:row r="2"><x:c r="C2" t="s"><x:v>0</x:v></x:c>
 <x:c t="inlineStr"><x:is><x:r><x:t>co</x:t></x:r><x:r><x:t>unt</x:t></x:r></x:is></x:c></x:row>
<x:row><x:c r="C3" s="1"><x:v>0.5</x:v></x:c><x:c><x:f>1+1</x:f><x:v>9.125</x:v></x:c></x:row>
<x:row><x:c r="C4" s="1"><x:v>0.50001</x:v></x:c><x:c t="e"><x:v>#DIV/0!</x:v></x:c></x:row>
<x:row><x:c r="C5" s="1"><x:v>0.50002</x:v></x:c></x:row>
<x:row><x:c r="C6" s="1"><x:v>0.50003</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c>
 <x:c r="H6"><x:v>77</x:v></x:c></x:row>
<x:row><x:c r="C7" s="1"><x:v>0.50004</x:v></x:c><x:c t="b"><x:v>0</x:v></x:c></x:row>
</x:sheetData></x:worksheet>""",
    "xl/strings.xml": "<sst><si><t>time</t><rPh><t>x</t></rPh></si><si><t>8</t></si></sst>",
    "xl/styles.xml": """<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[h]:mm:ss.0"/>
</numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>""",
    "xl/workbook.xml": '<workbook xmlns:r="r"><sheet name="a" r:id="1"/></workbook>',
    "xl/_rels/workbook.xml.rels": """<Relationships>
<Relationship Id="1" Type="a/worksheet" Target="/xl/sheet.xml"/>
<Relationship Id="2" Type="a/sharedStrings" Target="strings.xml"/>
<Relationship Id="3" Type="a/styles" Target="styles.xml"/></Relationships>""",
}


def pack(parts):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return packed.getvalue()
