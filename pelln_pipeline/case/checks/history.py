"""Rules that span rows or tables: demand history."""

from pelln_pipeline.case.review import Review
from pelln_pipeline.messages.message import message


def notice_other_places(review: Review) -> None:
    """Name them, since a misspelt site looks just like another place."""
    places, sites = review.sound("demand_history", "site")["site"], review.names("sites")
    if sites is not None and len(others := places[~places.isin([*sites, ""])]):
        review.notices.append(
            message("history_of_other_places", count=len(others), places=sorted(others.unique()))
        )
