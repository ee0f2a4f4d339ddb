"""From the bytes of a file to its text."""

from pelln_pipeline.errors import CaseError, Fault

SAVE_AS = 'Save it as "CSV UTF-8 (comma delimited)".'


def decode(content: bytes, table: str) -> str:
    if b"\0" in content:
        raise CaseError([Fault(table, "The file is not UTF-8 text.", SAVE_AS)])
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        row = error.object.count(b"\n", 0, error.start) + 1
        raise CaseError([Fault(table, "The file is not UTF-8 text.", SAVE_AS, row=row)]) from None
