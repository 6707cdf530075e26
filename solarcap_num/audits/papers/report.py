"""The audit of a published paper as it is shown, with a card for each claim."""

from dataclasses import replace

from solarcap_num.audits.papers import claims
from solarcap_num.studies.records import Card, CardSection, Report
from solarcap_num.studies.store.findings import Findings, findings_report

_MOODS = {
    claims.HOLDS: "good",
    claims.CONSISTENT: "good",
    claims.WITHIN_RANGE: "partial",
    claims.FAILS: "bad",
    claims.UNSETTLED: "doubtful",
}


def paper_report(findings: Findings) -> Report:
    """Findings that do not open with a table of claims, such as a benchmark's, get no cards."""
    report = findings_report(findings)
    if not findings.tables or findings.tables[0].title != claims.CLAIMS:
        return report
    cards = [
        Card(item[:1].upper() + item[1:], verdict, _MOODS.get(verdict, ""), finding, claim=says)
        for item, says, verdict, finding in findings.tables[0].rows
    ]
    return replace(report, sections=[CardSection(claims.CLAIMS, "", cards)])
