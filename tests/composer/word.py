"""A short notice in the two forms that Word puts on the clipboard, written to match its habits."""

PLAIN = "What to do\r\n\uf0b7\tGive 5 mg\r\no\tTwice\r\n"
HTML = """<html xmlns:o="urn:schemas-microsoft-com:office:office"><head><meta charset="windows-1252">
<style><!-- p.MsoNormal {margin:0in;} --></style><!--[if gte mso 9]><xml><o:Author>Pat</o:Author></xml><![endif]-->
</head><body lang=EN-US><!--StartFragment-->
<h1>What to do<o:p></o:p></h1>
<p class=MsoNormal><b>Isolate </b><b><span style='color:red'>first</span></b>, above 10<sup>5</sup>&nbsp;CFU, by the
2<sup>nd</sup>. <span class=msoDel><del>Wait a week.</del></span><span style='display:none'>Hidden.</span>See
<a href="https://example.org/a (b)">the guidance</a>.<o:p></o:p></p>
<p class=MsoNormal><o:p>&nbsp;</o:p></p>
<p class=MsoListParagraphCxSpFirst style='text-indent:-.25in;mso-list:l0 level1 lfo1'><![if !supportLists]><span
style='font-family:Symbol'><span style='mso-list:Ignore'>·<span style='font:7.0pt "Times New Roman"'>&nbsp;&nbsp;
</span></span></span><![endif]>Give 5 <span style='font-family:Symbol'>m</span>g<o:p></o:p></p>
<p class=MsoListParagraphCxSpLast style='mso-list:l0 level2 lfo1'><![if !supportLists]><span
style='mso-list:Ignore'>1.<span>&nbsp;</span></span><![endif]>Twice<o:p></o:p></p>
<table class=MsoTableGrid><tr><td><p class=MsoNormal>Age</p></td><td><p>Route</p></td><td><p>Dose</p></td></tr>
<tr><td rowspan=2><p>&lt;5</p></td><td><p>Oral</p></td><td><p>1</p><p>or 2</p></td></tr>
<tr><td><p>IM|IV</p></td><td><p>3</p></td></tr></table>
<!--EndFragment--></body></html>"""
MARKDOWN = """## What to do

**Isolate first**, above 10^5 CFU, by the 2nd. See [the guidance](https://example.org/a%20%28b%29).

- Give 5 µg
   1. Twice

| Age | Route | Dose |
| --- | --- | --- |
| <5 | Oral | 1 or 2 |
| <5 | IM\\|IV | 3 |"""
