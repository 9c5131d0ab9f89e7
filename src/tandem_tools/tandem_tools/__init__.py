"""The tandem command: replay, report, check, play, up and bench."""
