"""The engine for cases of real size: construct a plan, improve it, and bound it apart."""
