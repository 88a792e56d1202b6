"""The earlier home of `windmap.pictures`, kept for programs that import the report from here."""
