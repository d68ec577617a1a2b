"""What each entry rests on besides the function, and whether that still holds."""
