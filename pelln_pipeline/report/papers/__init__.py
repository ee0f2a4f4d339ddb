"""The forms that are printed and signed: loading lists, trip sheets and waybills."""
