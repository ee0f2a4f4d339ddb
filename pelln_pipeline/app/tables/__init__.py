"""The app's copy of a case as rows of text: taking files in, editing with undo, and handing them back."""
