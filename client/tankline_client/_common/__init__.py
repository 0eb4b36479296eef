"""What every part of the client uses: errors, limits, wording, and times on a calendar."""
