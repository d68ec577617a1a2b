"""What every layer above the mathematics needs: errors, text and optional imports."""
