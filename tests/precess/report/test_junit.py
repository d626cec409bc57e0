from xml.etree import ElementTree

from precess.report.junit import Case, write_junit


def test_totals_and_awkward_text_survive_an_xml_parser(tmp_path):
    cases = [
        Case('<a & "b">\x00', seconds=1.5, output="é"),
        Case("slow", failure="settled late\nat 51 s"),
        Case("broken", failure="ignored", error="aborted"),
    ]
    write_junit(tmp_path / "junit.xml", 'roll "60" <\'>', iter(cases))
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    totals = [suite.get(key) for key in ("name", "tests", "failures", "errors", "time")]
    assert totals == ['roll "60" <\'>', "3", "1", "1", "1.500"]
    assert suite[0].get("name") == '<a & "b">\ufffd'
    assert [[child.tag for child in c] for c in suite] == [["system-out"], ["failure"], ["error"]]
    assert suite[1][0].get("message") == "settled late"
