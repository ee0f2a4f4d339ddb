"""Figures as they appear in a sentence."""


def number(value: float) -> str:
    """Enough decimals to show any difference that the verifier objects to, and no trailing zeros."""
    return f"{round(float(value), 6) + 0.0:,.6f}".rstrip("0").rstrip(".")


def money(value: float, currency: str) -> str:
    """Whole units for large sums, where cents would only be noise."""
    return f"{number(round(value, 0 if abs(value) >= 1000 else 2))} {currency}".rstrip()
