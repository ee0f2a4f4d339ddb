"""The planner's web app. It edits its own copy of a case's tables, and runs the same jobs as the commands."""
