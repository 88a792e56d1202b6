"""The shortlist's document: one offline page, drawn as SVG so that it prints sharp in any script."""
